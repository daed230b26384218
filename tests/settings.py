"""These are the real settings, with a temporary home, no worker and a fast password hasher."""

import atexit
import os
import shutil
import tempfile
import uuid

os.environ["PRORRATA_HOME"] = tempfile.mkdtemp(prefix="prorrata-tests-")
atexit.register(shutil.rmtree, os.environ["PRORRATA_HOME"], ignore_errors=True)
os.environ["PRORRATA_LOG_FILE"] = os.devnull

from config.settings import *  # noqa: E402, F403
from config.settings import DATABASES, PRORRATA_HOME  # noqa: E402

# Tests in this process have no worker: nothing is sent to the task queue, and a delayed task runs at once.
CELERY_BROKER_URL = ""
CELERY_TASK_ALWAYS_EAGER = CELERY_TASK_EAGER_PROPAGATES = True
# Or each new test client would index every static file.
WHITENOISE_AUTOREFRESH = True
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # On disk, so that the threads of a race meet the same locks as in production.
    DATABASES["default"]["TEST"] = {"NAME": PRORRATA_HOME / "tests.sqlite3"}
else:
    # Several runs may share one server.
    DATABASES["default"]["TEST"] = {"NAME": f"test_prorrata_{uuid.uuid4().hex}"}
