"""This module writes instructions for a depository, as a table or as sese.023.001.11 messages."""

import re
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.http import FileResponse
from lxml import etree
from lxml.builder import ElementMaker

from brokers.lib.characters import clean_line
from brokers.models import Broker, Investor
from brokers.spreadsheets.downloads import table_download
from settlement.models import ClientShare, Trade
from settlement.models.trades import Amounts

NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:sese.023.001.11"
E = ElementMaker(namespace=NAMESPACE, nsmap={None: NAMESPACE})
NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
BATCH = 2000


class Instruction(NamedTuple):
    """An instruction settles a whole trade, or one client's share of a trade that was split."""

    trade: Trade
    reference: str
    investor: Investor | None
    quantity: Decimal
    cash: Decimal

    def account_of(self, *, buyer: bool) -> str:
        """Return a side's custody account, or "" if it has none. A client's is never the broker's."""
        if self.investor and buyer == self.trade.client_buys:
            return self.investor.custody_account
        return (self.trade.buyer if buyer else self.trade.seller).custody_account

    @property
    def movement(self) -> str:
        return "RECE" if self.trade.client_buys else "DELI"

    @property
    def cash_direction(self) -> str:
        return "DBIT" if self.trade.client_buys else "CRDT"

    @property
    def linked(self) -> str:
        """Return the reference of an exchange offer's other leg, which is numbered next to this one."""
        number = self.trade.number + (1 if self.trade.leg == 1 else -1)
        return Trade(market_id=self.trade.market_id, number=number).reference if self.trade.leg else ""


# A program reads the headings, so they are never translated. A reply may reuse the file.
COLUMNS: dict[str, Callable[[Instruction], Any]] = {
    "operación": lambda each: each.reference,
    "vinculada": lambda each: each.linked,
    "fecha de operación": lambda each: each.trade.market.day_of(each.trade.traded_at),
    "fecha de liquidación": lambda each: each.trade.settles_on,
    "ISIN": lambda each: each.trade.security.isin,
    "comprador": lambda each: each.trade.buyer.code,
    "cuenta del comprador": lambda each: each.account_of(buyer=True),
    "vendedor": lambda each: each.trade.seller.code,
    "cuenta del vendedor": lambda each: each.account_of(buyer=False),
    "documento del cliente": lambda each: each.investor and each.investor.document_number,
    "cantidad": lambda each: each.quantity,
    "precio": lambda each: each.trade.price,
    "moneda": lambda each: each.trade.currency,
    "monto": lambda each: each.cash,
    "casada": lambda _each: "sí",
    "factor de amortización": lambda each: each.trade.outstanding_factor,
    "factor de reajuste": lambda each: each.trade.index_factor,
}
HEADINGS = tuple(COLUMNS)


def instructions_of(trades: QuerySet[Trade]) -> Iterator[Instruction]:
    related = trades.select_related("investor").prefetch_related(
        "market", "buyer", "seller", "offering", "shares__investor", "deliveries"
    )
    for trade in related.iterator(BATCH):
        shares = trade.shares.all()
        for share in [each for each in shares if not each.is_settled] or shares:
            reference = f"{trade.reference}-{share.number}"
            yield Instruction(trade, reference, share.investor, *_to_instruct(trade, share))
        if not shares:
            yield Instruction(trade, trade.reference, trade.investor, *_to_instruct(trade, None))


def _to_instruct(trade: Trade, share: ClientShare | None) -> Amounts:
    """Return what is still owed. Of a settled trade, return the whole, as a record of what was instructed."""
    whole = share or trade
    if not trade.is_partly_settled:
        return Amounts(whole.quantity, whole.cash)
    done = trade.delivered(share)
    return Amounts(whole.quantity - done.quantity, whole.cash - done.cash)


def as_table(code: str, trades: QuerySet[Trade], file_format: str) -> FileResponse:
    rows = ([cell(each) for cell in COLUMNS.values()] for each in instructions_of(trades))
    return table_download(f"{code}-instrucciones", file_format, HEADINGS, rows, title="Instrucciones")


def as_sese023(code: str, trades: QuerySet[Trade]) -> FileResponse:
    messages = ((f"{each.reference}.xml", _message(each)) for each in instructions_of(trades))
    return zip_download(f"{code}-sese023.zip", messages)


def zip_download(file_name: str, messages: Iterable[tuple[str, etree._Element]]) -> FileResponse:
    stream = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, message in messages:
            archive.writestr(name, etree.tostring(message, xml_declaration=True, encoding="UTF-8"))
    stream.seek(0)
    return FileResponse(stream, as_attachment=True, filename=file_name)


def xml_text(value: object) -> str:
    return format(value, "f") if isinstance(value, Decimal) else clean_line(NOT_IN_XML.sub(" ", str(value)))


def _message(each: Instruction) -> etree._Element:
    """Build the sese.023 message from the side of the client, whose account it names."""
    trade, is_debt = each.trade, each.trade.security.is_debt
    links = [E.Lnkgs(E.PrcgPos(E.Cd("WITH")), E.Ref(E.SctiesSttlmTxId(each.linked)))] if each.linked else []
    price = xml_text(round(trade.price, 10).normalize())
    instruction = E.SctiesSttlmTxInstr(
        E.TxId(each.reference),
        E.SttlmTpAndAddtlParams(E.SctiesMvmntTp(each.movement), E.Pmt("APMT")),
        *links,
        E.TradDtls(
            E.TradId(trade.reference),
            E.TradDt(E.Dt(E.Dt(xml_text(trade.market.day_of(trade.traded_at))))),
            E.SttlmDt(E.Dt(E.Dt(xml_text(trade.settles_on)))),
            E.DealPric(
                E.Tp(E.Yldd("false")),
                E.Val(
                    E.Rate(xml_text(round(trade.price, 8))) if is_debt else E.Amt(price, Ccy=trade.currency)
                ),
            ),
            # The exchange made the trade, so the depository must not wait for the other side's instruction.
            E.MtchgSts(E.Cd("MACH")),
        ),
        E.FinInstrmId(E.ISIN(trade.security.isin)),
        *_factors(trade),
        E.QtyAndAcctDtls(
            E.SttlmQty(E.Qty((E.FaceAmt if is_debt else E.Unit)(xml_text(each.quantity)))),
            E.SfkpgAcct(E.Id(xml_text(each.account_of(buyer=trade.client_buys)))),
        ),
        E.SttlmParams(E.SctiesTxTp(E.Cd("TRAD"))),
        E.DlvrgSttlmPties(*_party(trade, trade.seller, each.account_of(buyer=False))),
        E.RcvgSttlmPties(*_party(trade, trade.buyer, each.account_of(buyer=True))),
        E.SttlmAmt(E.Amt(xml_text(each.cash), Ccy=trade.currency), E.CdtDbtInd(each.cash_direction)),
    )
    return E.Document(instruction)


def _factors(trade: Trade) -> list[etree._Element]:
    """Return what explains a cash amount that is not the face amount times the price."""
    attributes = []
    if trade.outstanding_factor is not None:
        attributes.append(E.CurFctr(xml_text(trade.outstanding_factor)))
    if trade.security.is_floating:
        attributes.append(E.VarblRateInd("true"))
    if trade.index_factor is not None:
        # The message has no element for an index factor.
        words = f"Factor de reajuste ({trade.security.index_name}): {trade.index_factor:f}"
        attributes.append(E.FinInstrmAttrAddtlDtls(xml_text(words)))
    return [E.FinInstrmAttrbts(*attributes)] if attributes else []


def _party(trade: Trade, broker: Broker, account: str) -> list[etree._Element]:
    return [
        E.Dpstry(E.Id(E.NmAndAdr(E.Nm(xml_text(trade.market.depository))))),
        E.Pty1(
            E.Id(E.PrtryId(E.Id(broker.code), E.Issr(trade.market_id))), E.SfkpgAcct(E.Id(xml_text(account)))
        ),
    ]
