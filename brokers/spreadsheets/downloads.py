"""Pages and the API send tables as files through these functions."""

import io
import tempfile
from collections.abc import Iterable, Sequence

from django.http import FileResponse, Http404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from brokers.lib.refusals import Refusal
from brokers.lib.tables import Column
from brokers.lib.tables.templates import template
from brokers.lib.tables.writer import CONTENT_TYPES, Rows, TitledTable, write_table, write_workbook
from brokers.lib.text import Text, fill

MOST_WORKBOOK_ROWS = 50_000


def urls_by_format(url_name: str, *arguments: object) -> dict[str, str]:
    """Return a route's address for each file format. The format must be the route's last argument."""
    return {file_format: reverse(url_name, args=[*arguments, file_format]) for file_format in CONTENT_TYPES}


def refuse_slow_workbook(file_format: str, row_count: int) -> None:
    """Refuse a workbook with too many rows, since it takes about ten times as long to write as a CSV."""
    if file_format == "xlsx" and row_count > MOST_WORKBOOK_ROWS:
        message = _("Excel admite aquí hasta %(most)s filas. Filtre la lista o expórtela a CSV.")
        raise Refusal(fill(message, most=MOST_WORKBOOK_ROWS))


def table_download(
    name: str, file_format: str, headings: Sequence[object], rows: Rows, *, title: Text
) -> FileResponse:
    """Return the rows as a download. Give `name` without an extension, and times in the market's zone."""
    content_type = _content_type(file_format)
    stream = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    write_table(stream, file_format, headings, rows, title=str(title))
    stream.seek(0)
    return FileResponse(
        stream, as_attachment=True, filename=f"{name}.{file_format}", content_type=content_type
    )


def workbook_download(name: str, tables: Iterable[TitledTable]) -> FileResponse:
    """Return several tables as the sheets of one xlsx, which is built in memory."""
    stream = io.BytesIO()
    write_workbook(stream, tables)
    stream.seek(0)
    return FileResponse(
        stream, as_attachment=True, filename=f"{name}.xlsx", content_type=CONTENT_TYPES["xlsx"]
    )


def template_download(
    name: str, file_format: str, columns: Sequence[Column], *, title: Text, guidance: Sequence[Text] = ()
) -> FileResponse:
    content_type = _content_type(file_format)
    stream = io.BytesIO(template(file_format, columns, title=str(title), guidance=guidance))
    return FileResponse(
        stream, as_attachment=True, filename=f"{name}.{file_format}", content_type=content_type
    )


def _content_type(file_format: str) -> str:
    if file_format not in CONTENT_TYPES:
        raise Http404
    return CONTENT_TYPES[file_format]
