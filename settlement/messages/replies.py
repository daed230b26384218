"""This module reads a depository's replies: a table, a sese.024 or sese.025, or a zip of messages."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from itertools import islice

from django.utils.translation import gettext_lazy as _

from brokers.lib.refusals import Problem, Refusal, refuse_if_any
from brokers.lib.tables import ANY_CURRENCY, UPLOAD_LIMITS, Column, Kind, Table, read_table
from brokers.lib.tables.columns import word_set
from brokers.lib.tables.currency_marks import codes_of
from brokers.lib.tables.formats.markup import markup_of
from brokers.lib.tables.measures import Amounts
from brokers.models import Market
from brokers.selectors.saved_answers import Sender
from brokers.spreadsheets.preview import Preview, currency_problems, notes_of, problems_of
from settlement.messages.envelopes import encoding_of, messages_in
from settlement.messages.iso_replies import read_message
from settlement.messages.parsed_replies import CANCELLED, FAILED, PARTIAL, PENDING, SETTLED, ParsedReply
from settlement.models import Trade

REFERENCE = re.compile(r"(?P<market>[A-Z]+)-(?P<number>\d{1,15})(?:-(?P<share>\d{1,6}))?")
SETTLED_WORDS = word_set(
    "liquidado liquidada liquidados liquidadas liquidacion operacion total settled settlement"
)
COLUMNS = (
    Column(
        "reference",
        "Operación",
        synonyms=("referencia", "trade", "id", "número de operación", "TxId"),
        keywords=word_set("operacion referencia ref instruccion trade"),
        qualifiers=word_set("id codigo cod bolsa reference"),
        required=True,
        longest=100,
    ),
    Column(
        "outcome",
        "Estado",
        synonyms=("status", "resultado"),
        keywords=word_set("estado estatus status situacion resultado"),
        qualifiers=SETTLED_WORDS,
        required=True,
        choices={
            SETTLED: ("liquidada", "liquidado"),
            FAILED: ("fallida", "fallido", "incumplida"),
            PENDING: ("pendiente",),
            PARTIAL: ("parcial", "liquidada en parte"),
            CANCELLED: ("cancelada", "cancelado"),
        },
    ),
    Column(
        "cash",
        "Monto",
        Kind.DECIMAL,
        ("amount", "importe", "efectivo"),
        keywords=word_set("monto importe amount efectivo cash contravalor"),
        qualifiers=SETTLED_WORDS | word_set("pagado pagar"),
        neighbours=word_set("precio price tasa rendimiento comprador vendedor participante"),
        measure=Amounts(trusts_scales=True),
    ),
    Column(
        "quantity",
        "Cantidad",
        Kind.DECIMAL,
        ("nominal",),
        keywords=word_set("cantidad cant quantity qty nominal nominales valores titulos acciones"),
        qualifiers=SETTLED_WORDS | word_set("monto valor entregada entregados entregadas"),
        measure=Amounts(trusts_scales=True),
    ),
    Column(
        "remaining_quantity",
        "Saldo",
        Kind.DECIMAL,
        ("cantidad pendiente", "remaining"),
        keywords=word_set("saldo"),
        qualifiers=word_set("saldo pendiente liquidar cantidad nominal"),
        measure=Amounts(trusts_scales=True),
    ),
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


def read_replies(source: bytes | str, market: Market) -> tuple[list[ParsedReply], list[str]]:
    """Return the replies and any notes on how they were read. One unreadable part refuses the whole file."""
    file = ReplyFile(market, source)
    refuse_if_any(file.problems)
    return file.replies, file.notes


class ReplyFile:
    """This class reads an upload as replies. A table's problems are listed, and a message's are raised."""

    def __init__(self, market: Market, source: bytes | str, answers: Mapping[str, str] | None = None) -> None:
        self.market, self.sender, self.table = market, Sender("replies", market), Table()
        self.problems: list[Problem] = []
        self.replies: list[ParsedReply] = []
        files = _xml_files(source)
        if files is None:
            self._read_rows(source, answers)
            return
        messages = (each for name, content in files for each in messages_in(name, content))
        self.replies = [read_message(each, market.code) for each in islice(messages, UPLOAD_LIMITS.rows + 1)]
        if len(self.replies) > UPLOAD_LIMITS.rows:
            raise Refusal(TOO_LARGE, field="file")

    @property
    def notes(self) -> list[str]:
        return notes_of(self.table)

    def preview(self) -> Preview:
        return Preview(self.market, self.table, COLUMNS, self.problems)

    def _read_rows(self, source: bytes | str, answers: Mapping[str, str] | None) -> None:
        locale, memory = self.market.locale, self.sender.memory()
        self.table = read_table(
            source, COLUMNS, locale=locale, currency=ANY_CURRENCY, answers=answers, memory=memory
        )
        self.problems = problems_of(self.table)
        if self.problems:
            return
        if not self.table.row_numbers:
            self.problems.append(Problem(_("El archivo no tiene ninguna respuesta."), field="file"))
        due_in = self._currencies_due()
        for index, row in enumerate(self.table.rows()):
            stated = row.values | {"at_fault": row.values["at_fault"] or ""}
            due = due_in.get(_trade_number(stated["reference"]), self.market.currencies[0])
            if due in codes_of(stated["currency"]):
                stated["currency"] = due
            self.problems += currency_problems(self.table, index, due)
            if stated["outcome"] == PARTIAL and any(stated[name] is None for name in PARTIAL_NEEDS):
                message = _("Una liquidación parcial necesita Cantidad, Monto y Saldo.")
                self.problems.append(Problem(message, field="file", row=row.number))
            self.replies.append(ParsedReply(**stated))

    def _currencies_due(self) -> dict[int, str]:
        """Return the currency of each trade that the table names, unless it names no currency at all."""
        table = self.table
        if not any(table.values["currency"]) and not any(map(any, table.marks.values())):
            return {}
        numbers = sorted(set(map(_trade_number, table.values["reference"])))
        trades = Trade.objects.filter(market=self.market, number__range=(numbers[0], numbers[-1]))
        return dict(trades.values_list("number", "currency"))


def _trade_number(reference: str) -> int:
    found = REFERENCE.fullmatch(reference.upper())
    return int(found["number"]) if found else 0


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
