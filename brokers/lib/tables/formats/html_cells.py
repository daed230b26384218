"""This module gives an HTML cell the value that a spreadsheet would give it on opening the page."""

import re
from collections.abc import Mapping

from brokers.lib.tables.formats.cell_formats import CellFormat, named_format
from brokers.lib.tables.sheets import BROKEN, UNCALCULATED, Cell

# `1.500` is left as text, for the whole file to settle its separator.
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,15}(?:\.(?![0-9]{3}$)[0-9]+)?|0\.[0-9]{3}")
_FIGURE = re.compile(r"-?[0-9][0-9., ]*%?")


def value_of(text: str, attributes: Mapping[str, str], code: str) -> Cell:
    """Return the cell's value. Excel and LibreOffice put the exact number in an attribute, which wins."""
    if not attributes and not code:
        return text
    stored = attributes.get("x:num") or attributes.get("sdval")
    code = code or "".join(attributes.get("sdnum", "").split(";", 2)[2:])
    if "x:err" in attributes:
        return BROKEN
    if not text:
        is_calculated = stored or "x:str" in attributes
        if not is_calculated and "x:fmla" in attributes:
            return UNCALCULATED
    if stored and (code or not text or _FIGURE.fullmatch(text)):
        meaning = named_format(code) if code else CellFormat(percent=text.endswith("%"))
        return meaning.cell_from_text(stored)
    if not text or stored or not code or code == "@":
        return text
    meaning = named_format(code)
    if _PLAIN_NUMBER.fullmatch(text) and meaning != CellFormat():
        return meaning.cell(float(text))
    return f"{meaning.currency} {text} {meaning.label}".strip() if _FIGURE.fullmatch(text) else text
