"""This module opens a dossier's zip, and checks its files against the signed manifest."""

import hashlib
import io
import zipfile
from collections.abc import Iterator
from typing import Any

import orjson

from auctions.verifier.formats import DOSSIER, MANIFEST
from auctions.verifier.limits import (
    INFLATION_ALLOWANCE,
    LARGEST_JSON,
    LARGEST_UNPACKED,
    LONGEST_LINE,
    MEGABYTE,
    MOST_FILES,
    MOST_INFLATION,
)
from brokers.lib.evidence.signing import is_signed

READ_WHOLE = (MANIFEST, "offering.json", "seals.json", "result.json")
TOO_MANY_FILES = f"It has over {MOST_FILES:,} files."


class Differs(Exception):
    """The evidence does not show what it should."""


def require(holds: object, otherwise: str) -> None:
    """Raise Differs with the message `otherwise`, unless the condition holds."""
    if not holds:
        raise Differs(otherwise)


class DossierFile(io.FileIO):
    """This file refuses any very large read, since `zipfile` reads a zip's whole list of files at once."""

    def read(self, size: int | None = -1, /) -> bytes:
        require(size is None or size <= 2 * LARGEST_JSON, TOO_MANY_FILES)
        return super().read(size)


def require_small(name: str, size: int) -> None:
    require(size <= LARGEST_JSON, f"{name} is over the limit of {LARGEST_JSON // MEGABYTE} MB.")


def _check_sizes(entries: list[zipfile.ZipInfo], zip_size: int) -> None:
    """Check the sizes that the zip declares. Nothing is later unpacked beyond its declared size."""
    require(len(entries) <= MOST_FILES, TOO_MANY_FILES)
    for entry in entries:
        # Only these stop unpacking at the size asked for, whatever the file really holds.
        is_usual = entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        require(is_usual, f"{entry.filename} is packed with a method other than deflate.")
        if entry.filename in READ_WHOLE:
            require_small(entry.filename, entry.file_size)
    unpacked = sum(entry.file_size for entry in entries)
    require(unpacked <= LARGEST_UNPACKED, "It unpacks to over 8 GB.")
    require(
        unpacked <= INFLATION_ALLOWANCE + MOST_INFLATION * zip_size,
        f"It unpacks to over {MOST_INFLATION} times its size, which no dossier does.",
    )


class Archive:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._zip = archive
        _check_sizes(archive.infolist(), archive.fp.seek(0, io.SEEK_END) if archive.fp else 0)
        require(MANIFEST in archive.namelist(), f"It has no {MANIFEST}.")
        self.manifest = self.json(MANIFEST)
        require(
            self.manifest["format"] == DOSSIER, f"Its format, {self.manifest['format']}, is not known here."
        )
        is_intact = is_signed(self.manifest) and manifest_bytes(self.manifest) == self.whole(MANIFEST)
        require(is_intact and "proof" not in self.manifest, f"The signature of {MANIFEST} does not hold.")

    def check_files(self) -> None:
        listed = self.manifest["files"]
        present = [name for name in self._zip.namelist() if not name.endswith("/")]
        names = set(present)
        require(len(names) == len(present), "Two files have the same name.")
        for name in sorted({*listed, *names} - {MANIFEST}):
            require(name in names, f"{name} is missing.")
            require(name in listed, f"{name} is not in the manifest.")
            with self._zip.open(name) as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[arg-type]
            require(digest == listed[name], f"{name} was changed.")

    def has(self, name: str) -> bool:
        return name in self.manifest["files"]

    def json(self, name: str) -> Any:
        return orjson.loads(self.whole(name))

    def whole(self, name: str) -> bytes:
        size = self._zip.getinfo(name).file_size
        require_small(name, size)
        with self._zip.open(name) as file:
            return file.read(size)

    def lines(self, name: str) -> Iterator[Any]:
        too_long = f"{name} has a line over the limit of {LONGEST_LINE // MEGABYTE} MB."
        with io.BufferedReader(self._zip.open(name)) as file:  # type: ignore[type-var]
            while line := file.readline(LONGEST_LINE + 1):
                require(len(line) <= LONGEST_LINE, too_long)
                yield orjson.loads(line)


def manifest_bytes(manifest: dict[str, Any]) -> bytes:
    """Return the manifest's only valid serialisation, so that not even its spacing can be changed."""
    return orjson.dumps(manifest, option=orjson.OPT_INDENT_2 | orjson.OPT_SORT_KEYS)
