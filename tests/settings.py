import atexit
import os
import shutil
import tempfile

os.environ["PRORRATA_HOME"] = tempfile.mkdtemp(prefix="prorrata-tests-")
atexit.register(shutil.rmtree, os.environ["PRORRATA_HOME"], ignore_errors=True)

from config.settings import *  # noqa: E402, F403
from config.settings import DATABASES, PRORRATA_HOME  # noqa: E402

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # On disk, so that the threads of a race meet the same locks as in production.
    DATABASES["default"]["TEST"] = {"NAME": PRORRATA_HOME / "tests.sqlite3"}
