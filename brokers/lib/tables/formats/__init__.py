"""This package reads CSV, xlsx, xls, ods, HTML and Excel 2003 XML files into sheets of raw cells.

`sheets_of` detects the format from the content, never from the file's name.
"""

from collections.abc import Sequence

from brokers.lib.tables.columns import Column
from brokers.lib.tables.formats.decoding import decode
from brokers.lib.tables.formats.delimited import read_delimited
from brokers.lib.tables.formats.markup import markup_of
from brokers.lib.tables.limits import Limits
from brokers.lib.tables.messages import Message
from brokers.lib.tables.sheets import Sheet

ZIP_SIGNATURE = b"PK\x03\x04"
OLE_SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def sheets_of(
    source: bytes | str, columns: Sequence[Column], limits: Limits
) -> tuple[list[Sheet], list[Message]]:
    limits.check_size(len(source))
    if isinstance(source, bytes) and source.startswith((ZIP_SIGNATURE, OLE_SIGNATURE)):
        # Their libraries take longer to import than a CSV takes to read.
        from brokers.lib.tables.formats.workbooks import read_workbook

        return read_workbook(source, limits, is_zip=source.startswith(ZIP_SIGNATURE)), []
    text, notes = (source, []) if isinstance(source, str) else decode(source)
    text = text.lstrip("\ufeff")
    if markup := markup_of(text):
        from brokers.lib.tables.formats.workbooks import read_markup

        return read_markup(text, limits, is_html=markup == "html"), notes
    return [read_delimited(text, columns, limits)], notes
