"""This module asks a depository to cancel instructions, as a table or as sese.020.001.07 messages."""

from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from lxml import etree
from lxml.builder import ElementMaker

from brokers.spreadsheets.downloads import table_download
from settlement.messages import instructions
from settlement.messages.instructions import Instruction, instructions_of, xml_text, zip_download
from settlement.models import Trade

NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:sese.020.001.07"
E = ElementMaker(namespace=NAMESPACE, nsmap={None: NAMESPACE})
# A program reads these, so they are never translated.
CAUSES = {"abandoned": "abandonada", "forced": "ejecución forzosa", "annulled": "anulada"}
KEPT = ("operación", "vinculada", "fecha de liquidación", "ISIN", "comprador", "vendedor", "cantidad")
COLUMNS: dict[str, Callable[[Instruction], Any]] = {
    **{name: instructions.COLUMNS[name] for name in (*KEPT, "moneda", "monto")},
    "acción": lambda _each: "cancelar",
    "causa": lambda each: CAUSES[each.trade.status],
}


def cancellations_table(code: str, trades: QuerySet[Trade], file_format: str) -> FileResponse:
    rows = ([cell(each) for cell in COLUMNS.values()] for each in instructions_of(trades))
    return table_download(f"{code}-cancelaciones", file_format, tuple(COLUMNS), rows, title="Cancelaciones")


def as_sese020(code: str, trades: QuerySet[Trade]) -> FileResponse:
    messages = ((f"{each.reference}-cancelar.xml", _message(each)) for each in instructions_of(trades))
    return zip_download(f"{code}-sese020.zip", messages)


def _message(each: Instruction) -> etree._Element:
    trade = each.trade
    account = each.account_of(buyer=trade.client_buys)
    request = E.SctiesTxCxlReq(
        E.AcctOwnrTxId(
            E.SctiesSttlmTxId(E.TxId(each.reference), E.SctiesMvmntTp(each.movement), E.Pmt("APMT"))
        ),
        *([E.SfkpgAcct(E.Id(xml_text(account)))] if account else []),
        E.TxDtls(
            E.FinInstrmId(E.ISIN(trade.security.isin)),
            E.TradDt(E.Dt(E.Dt(xml_text(trade.market.day_of(trade.traded_at))))),
            E.SttlmDt(E.Dt(E.Dt(xml_text(trade.settles_on)))),
            E.SttlmQty(E.Qty((E.FaceAmt if trade.security.is_debt else E.Unit)(xml_text(each.quantity)))),
            E.SttlmAmt(E.Amt(xml_text(each.cash), Ccy=trade.currency), E.CdtDbtInd(each.cash_direction)),
        ),
        E.CxlRsn(E.Cd(E.Cd("CANI"))),
    )
    return E.Document(request)
