"""This module reads what an xlsx workbook's styles say of its cells."""

from brokers.lib.tables.formats.archive import Attributes, walk
from brokers.lib.tables.formats.cell_formats import CellFormat, cell_format


def is_on(attributes: Attributes) -> bool:
    """Tell whether a font's switch, such as `<strike/>`, is on."""
    return attributes.get("val", "1") not in ("0", "false")


class Styles:
    """This class collects what each style says of its cells, by the style number that they refer to."""

    def __init__(self, document: bytes | None) -> None:
        self.formats: dict[str, CellFormat] = {}
        self.struck: set[str] = set()
        self._codes: dict[int, str] = {}
        self._fonts_struck: list[bool] = []
        self._styles: list[Attributes] = []
        self._counts_before_choice = 0, 0
        if document:
            on_start = {
                "numFmt": self._add_code,
                "font": lambda _found: self._fonts_struck.append(False),
                "strike": self._strike_font,
                "cellXfs": lambda _found: self._styles.clear(),
                "xf": self._styles.append,
                "Choice": self._start_choice,
            }
            walk(document, on_start, {"cellXfs": self._end_cell_styles, "Choice": self._drop_choice})

    def _add_code(self, attributes: Attributes) -> None:
        self._codes.setdefault(int(attributes["numFmtId"]), attributes.get("formatCode", ""))

    def _strike_font(self, attributes: Attributes) -> None:
        self._fonts_struck[-1:] = [is_on(attributes)]

    def _start_choice(self, _attributes: Attributes) -> None:
        self._counts_before_choice = len(self._fonts_struck), len(self._styles)

    def _drop_choice(self) -> None:
        """Drop a style's first copy where it is written twice, since counting both would shift the rest."""
        fonts, styles = self._counts_before_choice
        del self._fonts_struck[fonts:], self._styles[styles:]

    def _end_cell_styles(self) -> None:
        used = [int(style.get("numFmtId", 0)) for style in self._styles]
        meanings = {number: cell_format(number, self._codes.get(number)) for number in set(used)}
        self.formats = {str(number): meanings[identifier] for number, identifier in enumerate(used)}
        fonts = {str(number) for number, is_struck in enumerate(self._fonts_struck) if is_struck}
        self.struck = {
            str(number) for number, style in enumerate(self._styles) if style.get("fontId") in fonts
        }
