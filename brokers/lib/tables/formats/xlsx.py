"""This module reads Office Open XML workbooks."""

import posixpath
import re
from collections.abc import Callable
from functools import lru_cache
from urllib.parse import unquote

from brokers.lib.tables.formats.archive import Archive, Attributes, local_name, walk
from brokers.lib.tables.formats.cell_formats import CellFormat
from brokers.lib.tables.formats.decoding import NOT_A_TABLE
from brokers.lib.tables.formats.xlsx_styles import Styles, is_on
from brokers.lib.tables.limits import ROWS_AROUND_DATA
from brokers.lib.tables.messages import Unreadable
from brokers.lib.tables.sheets import BROKEN, UNCALCULATED, Cell, Merge, StoredDate, WorkbookBuilder

USUAL_WORKBOOK = "xl/workbook.xml"

_TRUE = ("1", "true")
_DIGITS = "0123456789"
_ESCAPED_CHARACTER = re.compile(r"_x(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})_")
_RANGE = re.compile(r"([A-Z]+)([0-9]+):([A-Z]+)([0-9]+)")


def read_xlsx(archive: Archive, builder: WorkbookBuilder) -> None:
    path = _related(archive, "").get("officeDocument", USUAL_WORKBOOK)
    if not path.endswith(".xml") or not (sheets := archive.elements(path, "sheet")):
        raise Unreadable(NOT_A_TABLE)
    parts = _related(archive, path)
    workbook = _Workbook(archive, path, parts)
    for sheet in sheets:
        identifier = next((value for name, value in sheet.items() if local_name(name) == "id"), "")
        is_hidden = sheet.get("state", "visible") != "visible"
        # An old workbook lists its macro modules as sheets with no part. A lost sheet might hold orders.
        if not identifier and is_hidden:
            continue
        builder.start_sheet(sheet.get("name", ""), is_hidden=is_hidden)
        if not is_hidden or parts.get(identifier, "") in archive:
            _SheetReader(builder, workbook).read(archive.read(parts[identifier]))


def _related(archive: Archive, path: str) -> dict[str, str]:
    """Return the paths of the parts that this part points to, keyed both by id and by type."""
    folder, name = posixpath.split(path)
    links = posixpath.join(folder, "_rels", f"{name}.rels")
    parts = {}
    for link in archive.elements(links, "Relationship") if links in archive else ():
        target = posixpath.normpath(posixpath.join(folder, link["Target"].replace("\\", "/"))).lstrip("/")
        keys = link["Id"], posixpath.basename(link["Type"])
        parts.update(dict.fromkeys(keys, target if target in archive else unquote(target)))
    return parts


class _Workbook:
    """This holds what the sheets share: strings, styles and settings."""

    def __init__(self, archive: Archive, path: str, parts: dict[str, str]) -> None:
        def read(kind: str) -> bytes | None:
            part = parts.get(kind, f"xl/{kind}.xml")
            return archive.read(part) if part in archive else None

        def says(tag: str, attribute: str) -> bool:
            return any(found.get(attribute) in _TRUE for found in archive.elements(path, tag))

        self.styles = Styles(read("styles"))
        self.is_stale = says("calcPr", "fullCalcOnLoad")
        self._counts_from_1904 = says("workbookPr", "date1904")
        self.read_number = lru_cache(maxsize=65536)(self._read_number)
        self.strings: list[str] = []
        self.struck_strings: set[int] = set()
        if strings := read("sharedStrings"):
            self._read_strings(strings)

    def _read_number(self, text: str, style: str) -> Cell:
        meaning = self.styles.formats.get(style) or CellFormat()
        return meaning.cell_from_text(text, counts_from_1904=self._counts_from_1904)

    def _read_strings(self, document: bytes) -> None:
        text = _Text()

        def end_string() -> None:
            if text.is_struck:
                self.struck_strings.add(len(self.strings))
            self.strings.append(text.take())

        walk(document, text.on_start, text.on_end | {"si": end_string}, text.pending.append)


class _Text:
    """This gathers the pieces of a string, leaving out phonetic guides and white space between elements."""

    def __init__(self) -> None:
        self.pending: list[str] = []
        self.runs: list[str] = []
        self.is_struck = False
        self._runs_before_guide = 0
        self.on_start = {"t": self.start_run, "strike": self._strike, "rPh": self._start_guide}
        self.on_end: dict[str, Callable[[], object]] = {"t": self.end_run, "rPh": self._drop_guide}

    def start_run(self, _attributes: Attributes) -> None:
        self.pending.clear()

    def end_run(self) -> None:
        self.runs.append("".join(self.pending))

    def _strike(self, attributes: Attributes) -> None:
        self.is_struck |= is_on(attributes)

    def _start_guide(self, _attributes: Attributes) -> None:
        self._runs_before_guide = len(self.runs)

    def _drop_guide(self) -> None:
        del self.runs[self._runs_before_guide :]

    def take(self) -> str:
        text = "".join(self.runs)
        self.runs.clear()
        self.is_struck = False
        return _unescaped(text) if "_x" in text else text


def _unescaped(text: str) -> str:
    return _ESCAPED_CHARACTER.sub(lambda code: chr(int(code[1], 16)), text)


@lru_cache(maxsize=1024)
def _position(column: str) -> int:
    letters = column.strip("$").upper()
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError("not a column")
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def _is_hidden(attributes: Attributes, size: str) -> bool:
    """Tell whether a row or a column is hidden, or shrunk to nothing."""
    return attributes.get("hidden") in _TRUE or attributes.get(size) in ("0", "0.0")


class _SheetReader:
    def __init__(self, builder: WorkbookBuilder, workbook: _Workbook) -> None:
        self._builder = builder
        self._workbook = workbook
        self._text = _Text()
        self._row: Attributes = {}
        self._row_number = 0
        self._position = -1
        self._cell: Attributes = {}
        self._value: str | None = None
        self._has_formula = False

    def read(self, document: bytes) -> None:
        # Rows that plainly end in a value are counted first, to refuse a long sheet without parsing it.
        filled = document.count(b"</v></c></row>") - document.count(b"<v></v></c></row>")
        self._builder.limits.check_rows(filled - ROWS_AROUND_DATA)
        text = self._text
        on_start = {
            "col": self._note_if_hidden,
            "row": self._start_row,
            "c": self._start_cell,
            "v": text.start_run,
            "mergeCell": self._merge,
            **text.on_start,
        }
        on_end = {"row": self._end_row, "c": self._end_cell, "v": self._end_value, "f": self._end_formula}
        walk(document, on_start, text.on_end | on_end, text.pending.append)

    def _note_if_hidden(self, attributes: Attributes) -> None:
        if _is_hidden(attributes, "width"):
            first = int(attributes["min"])
            self._builder.hide_columns(first - 1, int(attributes.get("max", first)) - 1)

    def _start_row(self, attributes: Attributes) -> None:
        self._row, self._cell, self._position = attributes, {}, -1

    def _end_row(self) -> None:
        if stated := self._row.get("r"):
            self._row_number = int(stated)
        else:
            in_cell = re.sub("[^0-9]", "", self._cell.get("r", ""))
            self._row_number = max(self._row_number + 1, int(in_cell or 0))
        is_hidden = ("hidden" in self._row or "ht" in self._row) and _is_hidden(self._row, "ht")
        self._builder.end_row(self._row_number, is_hidden=is_hidden)

    def _start_cell(self, attributes: Attributes) -> None:
        self._cell, self._value, self._has_formula = attributes, None, False
        reference = attributes.get("r")
        self._position = _position(reference.rstrip(_DIGITS)) if reference else self._position + 1

    def _end_value(self) -> None:
        value = "".join(self._text.pending)
        if self._value is not None and self._value != value:
            raise ValueError("two values in one cell")
        self._value = value

    def _end_formula(self) -> None:
        self._has_formula = True

    def _end_cell(self) -> None:
        """Store the cell. If it has both a value and inline text, its type says which one counts."""
        workbook, value = self._workbook, self._value
        kind, style = self._cell.get("t", "n"), self._cell.get("s", "0")
        is_struck = style in workbook.styles.struck
        inline = ""
        if self._text.runs:
            is_struck |= self._text.is_struck
            inline = self._text.take()
        cell: Cell
        if inline and (kind == "inlineStr" or not value):
            cell = inline
        elif not value:
            is_empty_text = value is not None and kind == "str"
            cell = UNCALCULATED if self._has_formula and not is_empty_text else ""
        elif self._has_formula and workbook.is_stale and value == "0":
            # Programs that cannot calculate store a zero, and ask Excel to recalculate on opening.
            cell = UNCALCULATED
        elif kind == "n":
            cell = workbook.read_number(value, style)
        elif kind == "s":
            index = int(value)
            cell = workbook.strings[index] if index >= 0 else BROKEN
            is_struck = is_struck or index in workbook.struck_strings
        else:
            cell = _other_value(kind, value)
        self._builder.put(self._position, cell, is_struck=is_struck)

    def _merge(self, attributes: Attributes) -> None:
        if corners := _RANGE.fullmatch(attributes["ref"].replace("$", "").upper()):
            first_row, last_row = sorted((int(corners[2]), int(corners[4])))
            first_column, last_column = sorted((_position(corners[1]), _position(corners[3])))
            self._builder.merge(Merge(first_row, last_row, first_column, last_column))


def _other_value(kind: str, value: str) -> Cell:
    if kind == "b":
        return "TRUE" if value.strip().lower() in _TRUE else "FALSE"
    if kind == "d":
        return StoredDate(value.strip().partition("T")[0])
    if kind == "e" and not value.startswith("#"):
        return BROKEN
    return _unescaped(value)
