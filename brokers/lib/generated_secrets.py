"""Secrets are generated on first use. If processes start together, one writes the file and all read it."""

import os
import secrets
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path


def write_once(path: Path, make: Callable[[], bytes]) -> None:
    if path.exists():
        return
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=path.parent) as draft, suppress(FileExistsError):
        draft.write(make())
        draft.flush()
        os.fsync(draft.fileno())
        os.link(draft.name, path)
    # The database may soon depend on this key, so its name must outlive a power cut too.
    flush_to_disk(path.parent)


def flush_to_disk(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def generated_secret(path: Path) -> str:
    write_once(path, lambda: secrets.token_urlsafe(64).encode())
    return path.read_text()
