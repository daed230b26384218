"""A dossier's zip, believed only as far as its signed manifest vouches for it."""

import hashlib
import zipfile
from collections.abc import Iterator
from typing import Any

import orjson

from auctions.verifier.formats import DOSSIER, MANIFEST
from brokers.lib.evidence.signing import is_signed

LARGEST_UNPACKED = 8 * 2**30


class Differs(Exception):
    """Something that the evidence should show, and does not."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Differs(otherwise)


class Archive:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._zip = archive
        require(
            sum(entry.file_size for entry in archive.infolist()) <= LARGEST_UNPACKED,
            "It unpacks to over 8 GB.",
        )
        require(MANIFEST in archive.namelist(), f"It has no {MANIFEST}.")
        self.manifest = self.json(MANIFEST)
        require(
            self.manifest["format"] == DOSSIER, f"Its format, {self.manifest['format']}, is not known here."
        )
        is_intact = is_signed(self.manifest) and manifest_bytes(self.manifest) == archive.read(MANIFEST)
        require(is_intact and "proof" not in self.manifest, f"The signature of {MANIFEST} does not hold.")

    def check_files(self) -> None:
        listed, names = (
            self.manifest["files"],
            [name for name in self._zip.namelist() if not name.endswith("/")],
        )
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
    """Its one spelling, so that not even its spacing can change."""
    return orjson.dumps(manifest, option=orjson.OPT_INDENT_2 | orjson.OPT_SORT_KEYS)
