"""An xlsx or ods file is a zip of XML parts, which this module reads within the limits.

We walk the XML ourselves because the libraries hide what decides an order: calamine drops a cell's percent
format and lays out a sparse sheet in full, and openpyxl gives a formula without its result as an empty cell,
which would be a market order.
"""

import io
import zipfile
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any
from xml.parsers import expat

from brokers.lib.tables.limits import Limits
from brokers.lib.tables.messages import gettext_noop

PROTECTED = gettext_noop("El libro está protegido con contraseña. Guárdelo sin ella.")
Attributes = dict[str, str]
_MOST_PARTS = 5000
_DEEPEST = 100
_MOST_KINDS_OF_TAG = 5000


@lru_cache(maxsize=1024)
def local_name(name: str) -> str:
    return name.rpartition(":")[2]


class Archive:
    def __init__(self, data: bytes, limits: Limits) -> None:
        if data.count(b"PK\x01\x02") > _MOST_PARTS:
            raise ValueError("too many parts")
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in self._zip.infolist()}
        self._limits = limits
        self._size_read = 0
        self._tags_read = 0
        limits.check_size(sum(part.file_size for part in self._parts.values()))

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._parts

    def read(self, name: str) -> bytes:
        part = self._parts[name.lower()]
        # Only these stop unpacking at the size asked for, whatever the part really holds.
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("unusual compression")
        self._size_read += part.file_size
        self._limits.check_size(self._size_read)
        with self._zip.open(part) as stream:
            content = stream.read(part.file_size)
        self._tags_read += content.count(b"<")
        self._limits.check_cells(self._tags_read)
        return content

    def elements(self, name: str, tag: str) -> list[Attributes]:
        found: list[Attributes] = []
        walk(self.read(name), {tag: found.append})
        return found


class _ByTag(dict[str, Any]):
    """This remembers the handler for each tag as the file spells it, since a sheet has millions of them."""

    def __init__(self, handlers: Mapping[str, object]) -> None:
        self._handlers = handlers

    def __missing__(self, name: str) -> Any:
        handler = self[name] = self._handlers.get(local_name(name))
        if len(self) > _MOST_KINDS_OF_TAG:
            raise ValueError("too many kinds of element")
        return handler


def walk(
    document: bytes | str,
    on_start: Mapping[str, Callable[[Attributes], object]],
    on_end: Mapping[str, Callable[[], object]] | None = None,
    on_text: Callable[[str], object] | None = None,
) -> None:
    """Parse XML without building a tree, calling the handlers by each element's name without its prefix."""
    starts, ends = _ByTag(on_start), _ByTag(on_end or {})
    depth = 0

    def start(name: str, attributes: Attributes) -> None:
        nonlocal depth
        depth += 1
        if depth > _DEEPEST:
            raise ValueError("nested too deeply")
        if handler := starts[name]:
            handler(attributes)

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        if handler := ends[name]:
            handler()

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = on_text
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.Parse(document, True)


def _refuse_doctype(*_declaration: object) -> None:
    raise ValueError("a DOCTYPE can define entities, and no spreadsheet writes one")
