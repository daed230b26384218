"""This module reads Office Open XML workbooks."""

import posixpath
import re
from collections.abc import Callable
from functools import lru_cache

from brokers.lib.tables.formats.archive import Archive, Attributes, local_name, walk
from brokers.lib.tables.formats.cell_formats import CellFormat, cell_format
from brokers.lib.tables.formats.decoding import NOT_A_TABLE
from brokers.lib.tables.limits import ROWS_AROUND_DATA
from brokers.lib.tables.messages import Unreadable
from brokers.lib.tables.sheets import BROKEN, UNCALCULATED, Cell, Merge, WorkbookBuilder

_NumberReader = Callable[[str, str], Cell]

_TRUE = ("1", "true")
_DIGITS = "0123456789"
_ESCAPED_CHARACTER = re.compile(r"_x(00[0-9A-Fa-f]{2})_")


def read_xlsx(archive: Archive, builder: WorkbookBuilder) -> None:
    path = _related(archive, "")["officeDocument"]
    if not path.endswith(".xml") or not (sheets := archive.elements(path, "sheet")):
        raise Unreadable(NOT_A_TABLE)
    parts = _related(archive, path)
    strings = _shared_strings(archive.read(parts["sharedStrings"])) if "sharedStrings" in parts else []
    formats = _formats(archive.read(parts["styles"])) if "styles" in parts else {}
    counts_from_1904 = any(found.get("date1904") in _TRUE for found in archive.elements(path, "workbookPr"))
    is_stale = any(found.get("fullCalcOnLoad") in _TRUE for found in archive.elements(path, "calcPr"))

    @lru_cache(maxsize=65536)
    def read_number(text: str, style: str) -> Cell:
        return formats.get(style, CellFormat()).cell(float(text), counts_from_1904=counts_from_1904)

    for sheet in sheets:
        identifier = next(value for name, value in sheet.items() if local_name(name) == "id")
        builder.start_sheet(sheet["name"], is_hidden=sheet.get("state", "visible") != "visible")
        _SheetReader(builder, strings, read_number, is_stale=is_stale).read(archive.read(parts[identifier]))


def _related(archive: Archive, path: str) -> dict[str, str]:
    """Return the paths of the parts that this part points to, keyed both by id and by type."""
    folder, name = posixpath.split(path)
    return {
        key: posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/")
        for link in archive.elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
        for key in (link["Id"], posixpath.basename(link["Type"]))
    }


def _formats(document: bytes) -> dict[str, CellFormat]:
    """Return the cell formats, keyed by the style number that cells refer to."""
    codes: dict[int, str] = {}
    styles: list[Attributes] = []
    formats: dict[str, CellFormat] = {}

    def end_cell_styles() -> None:
        used = [int(style.get("numFmtId", 0)) for style in styles]
        meanings = {identifier: cell_format(identifier, codes.get(identifier)) for identifier in set(used)}
        formats.update((str(number), meanings[identifier]) for number, identifier in enumerate(used))

    on_start = {
        "numFmt": lambda found: codes.setdefault(int(found["numFmtId"]), found.get("formatCode", "")),
        "cellXfs": lambda _found: styles.clear(),
        "xf": styles.append,
    }
    walk(document, on_start, {"cellXfs": end_cell_styles})
    return formats


class _Text:
    """This gathers the pieces of a string, leaving out phonetic guides and white space between elements."""

    def __init__(self) -> None:
        self.pending: list[str] = []
        self.runs: list[str] = []
        self.on_start = {"t": self.start_run}
        self.on_end: dict[str, Callable[[], object]] = {"t": self.end_run, "rPh": self.runs.pop}

    def start_run(self, _attributes: Attributes) -> None:
        self.pending.clear()

    def end_run(self) -> None:
        self.runs.append("".join(self.pending))

    def take(self) -> str:
        text = "".join(self.runs)
        self.runs.clear()
        return _ESCAPED_CHARACTER.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


def _shared_strings(document: bytes) -> list[str]:
    strings: list[str] = []
    text = _Text()
    on_end = text.on_end | {"si": lambda: strings.append(text.take())}
    walk(document, text.on_start, on_end, text.pending.append)
    return strings


@lru_cache(maxsize=1024)
def _position(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError("not a column")
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(letters[::-1])) - 1


class _SheetReader:
    def __init__(
        self, builder: WorkbookBuilder, strings: list[str], read_number: _NumberReader, *, is_stale: bool
    ) -> None:
        self._builder = builder
        self._strings = strings
        self._is_stale = is_stale
        self._read_number = read_number
        self._text = _Text()
        self._row_number = 0
        self._is_hidden = False
        self._position = -1
        self._cell: Attributes = {}
        self._has_formula = False

    def read(self, document: bytes) -> None:
        # Rows that plainly end in a value are counted first, to refuse a long sheet without parsing it.
        filled = document.count(b"</v></c></row>") - document.count(b"<v></v></c></row>")
        self._builder.limits.check_rows(filled - ROWS_AROUND_DATA)
        text = self._text
        on_start = {
            "row": self._start_row,
            "c": self._start_cell,
            "v": text.start_run,
            "mergeCell": self._merge,
            **text.on_start,
        }
        on_end = {"row": self._end_row, "c": self._end_cell, "v": text.end_run, "f": self._end_formula}
        walk(document, on_start, text.on_end | on_end, text.pending.append)

    def _start_row(self, attributes: Attributes) -> None:
        self._row_number = int(attributes.get("r", self._row_number + 1))
        self._is_hidden = attributes.get("hidden") in _TRUE
        self._position = -1

    def _end_row(self) -> None:
        self._builder.end_row(self._row_number, is_hidden=self._is_hidden)

    def _start_cell(self, attributes: Attributes) -> None:
        self._cell, self._has_formula = attributes, False
        reference = attributes.get("r")
        self._position = _position(reference.rstrip(_DIGITS)) if reference else self._position + 1

    def _end_formula(self) -> None:
        self._has_formula = True

    def _end_cell(self) -> None:
        has_value = bool(self._text.runs)
        text, kind = self._text.take(), self._cell.get("t", "n")
        cell: Cell = text
        if not text:
            cell = UNCALCULATED if self._has_formula and not (has_value and kind == "str") else ""
        elif self._has_formula and self._is_stale and text == "0":
            # Programs that cannot calculate store a zero, and ask Excel to recalculate on opening.
            cell = UNCALCULATED
        elif kind == "n":
            cell = self._read_number(text, self._cell.get("s", "0"))
        elif kind == "s":
            cell = self._strings[int(text)]
        elif kind == "b":
            cell = "TRUE" if text in _TRUE else "FALSE"
        elif kind == "e" and not text.startswith("#"):
            cell = BROKEN
        self._builder.put(self._position, cell)

    def _merge(self, attributes: Attributes) -> None:
        if corners := re.fullmatch(r"([A-Z]+)([0-9]+):([A-Z]+)([0-9]+)", attributes["ref"]):
            columns = _position(corners[1]), _position(corners[3])
            self._builder.merge(Merge(int(corners[2]), int(corners[4]), *columns))
