"""This module reads a depository's replies: a table, a sese.024 or sese.025, or a zip of messages."""

import codecs
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree
from django.utils.translation import gettext_lazy as _

from brokers.lib.refusals import Refusal, refuse_if_any
from brokers.lib.tables import UPLOAD_LIMITS, Column, Kind, read_table
from brokers.lib.text import Text, fill
from brokers.models import Market
from brokers.spreadsheets.preview import notes_of, problems_of

SETTLED, FAILED, PENDING, REJECTED = "settled", "failed", "pending", "rejected"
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
        },
    ),
    Column("cash", "Monto", Kind.DECIMAL, ("amount", "importe", "efectivo")),
    Column("quantity", "Cantidad", Kind.DECIMAL, ("nominal",)),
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
LACKS_CASH, LACKS_SECURITIES = {"MONY", "CMON"}, {"LACK", "CLAC"}
XML_NUMBER = re.compile(r"\+?\d{1,20}(\.\d{0,20})?")
BOMS = ((codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"), (b"", "utf-8-sig"))


@dataclass(frozen=True)
class Said:
    """This is what one reply says about a trade. A figure that it leaves out is not compared."""

    reference: str
    outcome: str
    cash: Decimal | None = None
    quantity: Decimal | None = None
    currency: str = ""
    isin: str = ""
    at_fault: str = ""
    reason: str = ""


def read_replies(source: bytes | str, market: Market) -> tuple[list[Said], list[str]]:
    """Return the replies and any notes on how they were read. One unreadable part refuses the whole file."""
    messages = _messages_in(source)
    if messages is not None:
        return [_read_message(name, content) for name, content in messages], []
    table = read_table(source, COLUMNS, locale=market.locale)
    refuse_if_any(problems_of(table))
    if not table.row_numbers:
        raise Refusal(_("El archivo no tiene ninguna respuesta."), field="file")
    rows: list[dict[str, Any]] = [
        {**row.values, "at_fault": row.values["at_fault"] or ""} for row in table.rows()
    ]
    return [Said(**row) for row in rows], notes_of(table)


def _messages_in(source: bytes | str) -> Iterator[tuple[str, bytes | str]] | None:
    """Return the name and content of each XML message, or None if the source is a table."""
    if isinstance(source, bytes) and source.startswith(b"PK") and zipfile.is_zipfile(io.BytesIO(source)):
        return _zipped(source)
    start = source[:200]
    if isinstance(start, bytes):
        start = start.decode(next(encoding for mark, encoding in BOMS if start.startswith(mark)), "ignore")
    if not start.lstrip().startswith("<"):
        return None
    return iter([("XML", source.strip() if isinstance(source, str) else source)])


def _zipped(source: bytes) -> Iterator[tuple[str, bytes]] | None:
    """Return the files in a zip, or None if it is a workbook, which is a zip too."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(source))
        files = (each for each in archive.infolist() if not each.is_dir())
        entries = [each for each in files if not each.filename.startswith("__MACOSX")]
        if not entries or {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            return None
        if len(entries) > UPLOAD_LIMITS.rows or sum(each.file_size for each in entries) > UPLOAD_LIMITS.size:
            raise Refusal(_("El zip supera los 200,000 mensajes o los 50 MB."), field="file")
        return iter([(each.filename, archive.read(each)) for each in entries])
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise Refusal(_("El zip está dañado o tiene contraseña."), field="file") from error


def _unreadable(name: str, cause: Text) -> Refusal:
    return Refusal(fill("%(name)s: %(cause)s", name=name[:100], cause=cause), field="file")


def _read_message(name: str, content: bytes | str) -> Said:
    try:
        root = ElementTree.fromstring(content, forbid_dtd=True)
    except DefusedXmlException as error:
        raise _unreadable(name, _("no se acepta XML con DTD ni entidades.")) from error
    except (ParseError, ValueError, LookupError) as error:
        raise _unreadable(name, fill(_("no es XML válido (%(error)s)."), error=error)) from error
    messages = [*root.iterfind(".//{*}SctiesSttlmTxConf"), *root.iterfind(".//{*}SctiesSttlmTxStsAdvc")]
    reference = _text(messages[0], "*/AcctOwnrTxId") if len(messages) == 1 else ""
    if not reference:
        raise _unreadable(name, _("debe tener un mensaje sese.024 o sese.025, con su AcctOwnrTxId."))
    message, is_confirmation = messages[0], messages[0].tag.endswith("Conf")
    amount = message.find(_path("SttldAmt/Amt" if is_confirmation else "TxDtls/SttlmAmt/Amt"))
    figures = [
        amount is not None and (amount.text or "").strip(),
        _text(message, "QtyAndAcctDtls/SttldQty/Qty/*" if is_confirmation else "TxDtls/SttlmQty/Qty/*"),
    ]
    if not all(XML_NUMBER.fullmatch(figure) for figure in figures if figure):
        raise _unreadable(name, _("el monto o la cantidad no es un número."))
    cash, quantity = (Decimal(figure) if figure else None for figure in figures)
    currency = "" if amount is None else amount.get("Ccy", "")
    stated = (cash, quantity, currency, _text(message, ".//FinInstrmId/ISIN"))
    return Said(reference, SETTLED, *stated) if is_confirmation else _status(message, reference, stated)


def _status(
    message: Element, reference: str, stated: tuple[Decimal | None, Decimal | None, str, str]
) -> Said:
    if message.find(_path("SttlmSts/Flng")) is None:
        is_refused = any(message.find(_path(f"PrcgSts/{status}")) is not None for status in ("Rjctd", "Canc"))
        return Said(reference, REJECTED if is_refused else PENDING, *stated)
    codes = {(each.text or "").strip() for each in message.iterfind(_path("SttlmSts/Flng/Rsn/Cd/Cd"))}
    sides = [side for side, known in (("buyer", LACKS_CASH), ("seller", LACKS_SECURITIES)) if codes & known]
    reason = " ".join(["sese.024", *sorted(codes), _text(message, "SttlmSts/Flng/Rsn/AddtlRsnInf")]).strip()
    return Said(reference, FAILED, *stated, at_fault=sides[0] if len(sides) == 1 else "", reason=reason[:500])


def _path(path: str) -> str:
    return re.sub(r"\b(?=[A-Z])", "{*}", path)


def _text(element: Element, path: str) -> str:
    return (element.findtext(_path(path)) or "").strip()[:100]
