"""This module reads what an OpenDocument spreadsheet's styles say of its sheets and cells."""

from collections.abc import Callable

from brokers.lib.tables.formats.archive import Attributes
from brokers.lib.tables.formats.cell_formats import CellFormat, cell_format

_NUMBER_STYLES = ("number-style", "currency-style", "percentage-style")
_MOST_ANCESTORS = 20
_MOST_CONDITIONS = 3
_MOST_PIECES = 20


class Styles:
    """This class collects the styles.

    It rewrites number styles as Excel's codes, so one function reads both.
    """

    def __init__(self, pending: list[str]) -> None:
        """Take as `pending` the list to which the parser adds the text that it meets."""
        self.hidden_sheets: set[str] = set()
        self._pending = pending
        self._name = ""
        self._styles: dict[str, Attributes] = {}
        self._codes: dict[str, list[str]] = {}
        self._conditions: dict[str, list[Attributes]] = {}
        self._known: dict[str, tuple[CellFormat, bool]] = {}
        self.on_start: dict[str, Callable[[Attributes], object]] = {
            **dict.fromkeys(
                ("style", "default-style", "date-style", "time-style", "text-style"), self._start
            ),
            **dict.fromkeys(_NUMBER_STYLES, self._start),
            **dict.fromkeys(("text", "currency-symbol"), lambda _found: pending.clear()),
            "table-properties": self._note_if_hidden,
            "text-properties": lambda found: self._styles.get(self._name, {}).update(found),
            "number": self._add_figure,
            "map": lambda found: self._conditions.setdefault(self._name, []).append(found),
        }
        self.on_end: dict[str, Callable[[], object]] = dict.fromkeys(
            ("text", "currency-symbol"), self._add_words
        )

    def _start(self, attributes: Attributes) -> None:
        self._name = attributes.get("style:name", "")
        self._styles[self._name], self._codes[self._name] = attributes, []

    def _note_if_hidden(self, attributes: Attributes) -> None:
        if attributes.get("table:display") == "false":
            self.hidden_sheets.add(self._name)

    def _add_figure(self, attributes: Attributes) -> None:
        thousands = attributes.get("number:display-factor", "").partition(".")[0].count("000")
        self._codes.setdefault(self._name, []).append("0" + "," * thousands)

    def _add_words(self) -> None:
        words = "".join(self._pending).replace('"', "")
        self._codes.setdefault(self._name, []).append(f'"{words}"')

    def of(self, name: str) -> tuple[CellFormat, bool]:
        """Return a style's number format, and whether it strikes text through."""
        if name not in self._known:
            number_style = self._inherited(name, "style:data-style-name")
            sections = [
                "[{}]{}".format(
                    found.get("style:condition", "").removeprefix("value()").replace("!=", "<>"),
                    self._code(found.get("style:apply-style-name", "")),
                )
                for found in self._conditions.get(number_style, [])[:_MOST_CONDITIONS]
            ]
            code = ";".join([*sections, self._code(number_style)]) if number_style else ""
            is_struck = self._inherited(name, "style:text-line-through-style") not in ("", "none")
            self._known[name] = cell_format(0, code), is_struck
        return self._known[name]

    def _code(self, name: str) -> str:
        return "".join(self._codes.get(name, [])[:_MOST_PIECES])

    def _inherited(self, name: str, attribute: str) -> str:
        for _ancestor in range(_MOST_ANCESTORS):
            style = self._styles.get(name, {}) if name else {}
            if attribute in style or not style:
                return style.get(attribute, "")
            name = style.get("style:parent-style-name", "")
        return ""
