"""This module tells a table written as HTML or as Excel 2003 XML from delimited text."""

import re
from typing import Literal

_STARTS_WITH_TAG = re.compile(r'\s*+[^<,;|\t"]{0,200}<[A-Za-z!?]')
_WORKBOOK = re.compile(r"<(?:\w+:)?Workbook\s[^<>]*urn:schemas-microsoft-com:office:spreadsheet")
_PAGE = re.compile(r"<(?:table|html|style)[\s>]", re.IGNORECASE)
_ROOT_WITHIN = 5000


def markup_of(text: str) -> Literal["html", "xml", ""]:
    """Return which kind of markup the file is in, if any, judging by its start alone."""
    if not _STARTS_WITH_TAG.match(text):
        return ""
    if _WORKBOOK.search(text, 0, _ROOT_WITHIN):
        return "xml"
    return "html" if _PAGE.search(text) else ""
