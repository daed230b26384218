"""This module reads a depository's replies: a table, a sese.024 or sese.025, or a zip of messages."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

from django.utils.translation import gettext_lazy as _

from brokers.lib.refusals import Problem, Refusal, refuse_if_any
from brokers.lib.tables import UPLOAD_LIMITS, Column, Kind, read_table
from brokers.lib.tables.formats.markup import markup_of
from brokers.models import Market
from brokers.spreadsheets.preview import notes_of, problems_of
from settlement.messages.envelopes import encoding_of, messages_in
from settlement.messages.iso_replies import read_message
from settlement.messages.said import CANCELLED, FAILED, PARTIAL, PENDING, SETTLED, Said

COLUMNS = (
    Column(
        "reference",
        "Operación",
        synonyms=("referencia", "trade", "id", "número de operación", "TxId"),
        required=True,
        longest=100,
    ),
    Column(
        "outcome",
        "Estado",
        synonyms=("status", "resultado"),
        required=True,
        choices={
            SETTLED: ("liquidada", "liquidado"),
            FAILED: ("fallida", "fallido", "incumplida"),
            PENDING: ("pendiente",),
            PARTIAL: ("parcial", "liquidada en parte"),
            CANCELLED: ("cancelada", "cancelado"),
        },
    ),
    Column("cash", "Monto", Kind.DECIMAL, ("amount", "importe", "efectivo")),
    Column("quantity", "Cantidad", Kind.DECIMAL, ("nominal",)),
    Column("remaining_quantity", "Saldo", Kind.DECIMAL, ("cantidad pendiente", "remaining")),
    Column("currency", "Moneda", synonyms=("divisa",), longest=10),
    Column("isin", "ISIN", longest=20),
    Column(
        "at_fault",
        "Incumplió",
        synonyms=("parte", "responsable"),
        choices={"buyer": ("comprador",), "seller": ("vendedor",)},
    ),
    Column("reason", "Motivo", longest=500),
)
TOO_LARGE = _("El archivo supera los 200,000 mensajes o los 50 MB.")
# Without the balance, a second delivery of the same size would be taken for a repeat of the first.
PARTIAL_NEEDS = ("quantity", "cash", "remaining_quantity")


def read_replies(source: bytes | str, market: Market) -> tuple[list[Said], list[str]]:
    """Return the replies and any notes on how they were read. One unreadable part refuses the whole file."""
    files = _xml_files(source)
    if files is None:
        return _read_rows(source, market)
    messages = (each for name, content in files for each in messages_in(name, content))
    replies = [read_message(each, market.code) for each in islice(messages, UPLOAD_LIMITS.rows + 1)]
    if len(replies) > UPLOAD_LIMITS.rows:
        raise Refusal(TOO_LARGE, field="file")
    return replies, []


def _read_rows(source: bytes | str, market: Market) -> tuple[list[Said], list[str]]:
    table = read_table(source, COLUMNS, locale=market.locale)
    refuse_if_any(problems_of(table))
    if not table.row_numbers:
        raise Refusal(_("El archivo no tiene ninguna respuesta."), field="file")
    rows: list[dict[str, Any]] = [
        {**row.values, "at_fault": row.values["at_fault"] or ""} for row in table.rows()
    ]
    refuse_if_any(
        Problem(_("Una liquidación parcial necesita Cantidad, Monto y Saldo."), field="file", row=number)
        for number, row in zip(table.row_numbers, rows, strict=True)
        if row["outcome"] == PARTIAL and any(row[name] is None for name in PARTIAL_NEEDS)
    )
    return [Said(**row) for row in rows], notes_of(table)


def _xml_files(source: bytes | str) -> Iterator[tuple[str, bytes | str]] | None:
    """Return the name and content of each XML file, or None if the source is a table."""
    if isinstance(source, bytes) and source.startswith(b"PK") and zipfile.is_zipfile(io.BytesIO(source)):
        return _zipped(source)
    start = source[:4000]
    if isinstance(start, bytes):
        start = start.decode(encoding_of(start), "ignore")
    # A spreadsheet may be saved as a web page, or as Excel's own XML.
    if not start.removeprefix("\ufeff").lstrip().startswith("<") or markup_of(start):
        return None
    if len(source) > UPLOAD_LIMITS.size:
        raise Refusal(TOO_LARGE, field="file")
    return iter([("XML", source)])


def _zipped(source: bytes) -> Iterator[tuple[str, bytes]] | None:
    """Return the files in a zip, or None if it is a workbook, which is a zip too."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(source))
        files = (each for each in archive.infolist() if not each.is_dir())
        entries = [each for each in files if not each.filename.startswith("__MACOSX")]
        if not entries or {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            return None
        if len(entries) > UPLOAD_LIMITS.rows or sum(each.file_size for each in entries) > UPLOAD_LIMITS.size:
            raise Refusal(TOO_LARGE, field="file")
        return iter([(each.filename, archive.read(each)) for each in entries])
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise Refusal(_("El zip está dañado o tiene contraseña."), field="file") from error
