"""The folder that holds the default database, the documents and the generated keys."""

import os
import secrets
import tempfile
from pathlib import Path


def home_folder() -> Path:
    folder = Path(os.environ.get("PRORRATA_HOME") or "~/.prorrata").expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def generated_secret(path: Path) -> str:
    """The secret in this file, made on first use. Of processes that start together, one wins."""
    if not path.exists():
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
            draft.write(secrets.token_urlsafe(64))
            draft.flush()
            try:
                os.link(draft.name, path)
            except FileExistsError:
                return path.read_text()
    return path.read_text()
