"""This module picks the reader for a workbook, and reports any failure to parse it as a damaged file."""

from collections.abc import Iterator
from contextlib import contextmanager

from brokers.lib.tables.formats.archive import Archive
from brokers.lib.tables.formats.decoding import NOT_A_TABLE
from brokers.lib.tables.formats.excel_xml import read_excel_xml
from brokers.lib.tables.formats.html import read_html
from brokers.lib.tables.formats.ods import read_ods
from brokers.lib.tables.formats.xls import read_xls
from brokers.lib.tables.formats.xlsx import USUAL_WORKBOOK, read_xlsx
from brokers.lib.tables.limits import Limits
from brokers.lib.tables.messages import Unreadable, gettext_noop
from brokers.lib.tables.sheets import Sheet, WorkbookBuilder


def read_workbook(data: bytes, limits: Limits, *, is_zip: bool) -> list[Sheet]:
    with _failure_as_damage():
        return _read_archive(data, limits) if is_zip else read_xls(data, limits)


def read_markup(text: str, limits: Limits, *, is_html: bool) -> list[Sheet]:
    limits.check_cells(text.count("<"))
    builder, read = WorkbookBuilder(limits), read_html if is_html else read_excel_xml
    with _failure_as_damage():
        read(text.rstrip("\x1a\0"), builder)
    return builder.sheets


@contextmanager
def _failure_as_damage() -> Iterator[None]:
    try:
        yield
    except Unreadable:
        raise
    except Exception as error:
        # The zip, XML, HTML and BIFF parsers each answer a damaged file with any exception at all.
        damaged = gettext_noop("El libro está dañado o incompleto. Ábralo y guárdelo de nuevo.")
        raise Unreadable(damaged) from error


def _read_archive(data: bytes, limits: Limits) -> list[Sheet]:
    archive, builder = Archive(data, limits), WorkbookBuilder(limits)
    if "content.xml" in archive:
        read_ods(archive, builder)
    elif "_rels/.rels" in archive or USUAL_WORKBOOK in archive:
        read_xlsx(archive, builder)
    else:
        raise Unreadable(NOT_A_TABLE)
    return builder.sheets
