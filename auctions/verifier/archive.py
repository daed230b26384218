"""This module opens a dossier's zip, and checks its files against the signed manifest."""

import hashlib
import zipfile
from collections.abc import Iterator
from typing import Any

import orjson

from auctions.verifier.formats import DOSSIER, MANIFEST
from brokers.lib.evidence.signing import is_signed

LARGEST_UNPACKED = 8 * 2**30


class Differs(Exception):
    """The evidence does not show what it should."""


def require(holds: object, otherwise: str) -> None:
    """Raise Differs with the message `otherwise`, unless the condition holds."""
    if not holds:
        raise Differs(otherwise)


class Archive:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._zip = archive
        unpacked_size = sum(entry.file_size for entry in archive.infolist())
        require(unpacked_size <= LARGEST_UNPACKED, "It unpacks to over 8 GB.")
        require(MANIFEST in archive.namelist(), f"It has no {MANIFEST}.")
        self.manifest = self.json(MANIFEST)
        require(
            self.manifest["format"] == DOSSIER, f"Its format, {self.manifest['format']}, is not known here."
        )
        is_intact = is_signed(self.manifest) and manifest_bytes(self.manifest) == archive.read(MANIFEST)
        require(is_intact and "proof" not in self.manifest, f"The signature of {MANIFEST} does not hold.")

    def check_files(self) -> None:
        listed = self.manifest["files"]
        names = [name for name in self._zip.namelist() if not name.endswith("/")]
        require(len(set(names)) == len(names), "Two files have the same name.")
        for name in sorted({*listed, *names} - {MANIFEST}):
            require(name in names, f"{name} is missing.")
            require(name in listed, f"{name} is not in the manifest.")
            with self._zip.open(name) as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[arg-type]
            require(digest == listed[name], f"{name} was changed.")

    def json(self, name: str) -> Any:
        return orjson.loads(self._zip.read(name))

    def lines(self, name: str) -> Iterator[Any]:
        with self._zip.open(name) as file:
            yield from map(orjson.loads, file)


def manifest_bytes(manifest: dict[str, Any]) -> bytes:
    """Return the manifest's only valid serialisation, so that not even its spacing can be changed."""
    return orjson.dumps(manifest, option=orjson.OPT_INDENT_2 | orjson.OPT_SORT_KEYS)
