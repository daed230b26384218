"""The home folder holds the default database, the documents and the generated keys."""

import os
from pathlib import Path


def home_folder() -> Path:
    folder = Path(os.environ.get("PRORRATA_HOME") or "~/.prorrata").expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder
