import io
import zipfile
from decimal import Decimal

import pytest
from lxml import etree

from brokers.models import AuditEvent
from settlement.models import Default, Trade
from settlement.services.booking import book_trades
from tests.support.api import Api, problems
from tests.support.offerings import BOND
from tests.support.remates import open_remate, sell
from tests.support.replies import counted, upload
from tests.support.servers import REFERENCE

CONFIRMATION = """<?xml version="1.0" encoding="UTF-8"?>
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:sese.025.001.11"><SctiesSttlmTxConf>
<TxIdDtls><AcctOwnrTxId>{reference}</AcctOwnrTxId><SctiesMvmntTp>RECE</SctiesMvmntTp><Pmt>APMT</Pmt></TxIdDtls>
<TradDtls><FctvSttlmDt><Dt><Dt>2026-08-24</Dt></Dt></FctvSttlmDt></TradDtls>
<FinInstrmId><ISIN>{isin}</ISIN></FinInstrmId>
<QtyAndAcctDtls><SttldQty><Qty><Unit>600</Unit></Qty></SttldQty><SfkpgAcct><Id>1</Id></SfkpgAcct></QtyAndAcctDtls>
<SttlmParams><SctiesTxTp><Cd>TRAD</Cd></SctiesTxTp></SttlmParams>
<SttldAmt><Amt Ccy="PEN">{cash}</Amt><CdtDbtInd>DBIT</CdtDbtInd></SttldAmt>
</SctiesSttlmTxConf></Document>"""
FAILURE = """<Document xmlns="urn:iso:std:iso:20022:tech:xsd:sese.024.001.12"><SctiesSttlmTxStsAdvc>
<TxId><AcctOwnrTxId>BVL-00000002</AcctOwnrTxId></TxId>
<SttlmSts><Flng><Rsn><Cd><Cd>MONY</Cd></Cd></Rsn></Flng></SttlmSts>
</SctiesSttlmTxStsAdvc></Document>"""


def sese023(offering, user):
    answer = Api(user).get(f"offerings/{offering.code}/settlement/sese023/")
    archive = zipfile.ZipFile(io.BytesIO(b"".join(answer.streaming_content)))
    return [etree.fromstring(archive.read(name)) for name in archive.namelist()]


def statuses():
    return list(Trade.objects.values_list("status", flat=True))


def test_an_instruction_names_the_clients_account_or_with_no_client_the_brokers(lima, auction):
    assert Api(lima.broker).get(f"offerings/{auction.code}/settlement/sese023/").status_code == 403
    paths = ("{*}TxId", "{*}QtyAndAcctDtls/{*}SfkpgAcct/{*}Id", ".//{*}Unit", "{*}SttlmAmt/{*}Amt")
    assert [[each[0].findtext(path) for path in paths] for each in sese023(auction, lima.depository)] == [
        ["BVL-00000001", "CTA-BVL2", "600", "6000.00"],
        ["BVL-00000002", "INV-1", "400", "4000.00"],
    ]


@pytest.fixture
def messages(floor_of, lima, panama, auction):
    """Return two messages for shares, and those for the two legs of an exchange of bonds."""
    messages, floor = sese023(auction, lima.exchange), floor_of(panama)
    floor.travel(auction.created_at)
    old = floor.security(BOND, coupon_rate=Decimal(8))
    canje = floor.next_step(
        open_remate(
            floor,
            "bvp_exchange_offer",
            eligible=[{"isin": old.isin, "ratio": Decimal("0.97"), "denomination": 1000}],
        )
    )
    sell(floor, canje, 50_000, "99.1234")
    floor.order(canje, 9000, "100", details={"hands_in": old.isin, "handed": 10_000})
    book_trades(canje)
    return messages + sese023(canje, panama.depository)


def test_the_legs_of_an_exchange_cite_each_other(messages):
    assert [each.findtext(".//{*}SctiesSttlmTxId") for each in messages] == [
        None,
        None,
        "BVP-00000002",
        "BVP-00000001",
    ]


@pytest.mark.reference
def test_messages_and_the_replies_of_these_tests_fit_the_iso_schemas(messages, auction):
    replies = [CONFIRMATION.format(reference="X", isin=auction.security.isin, cash="1").encode(), FAILURE]
    for message in [*messages, *map(etree.fromstring, replies)]:
        name = etree.QName(message).namespace.rpartition(":")[2]
        etree.XMLSchema(file=REFERENCE / "iso20022" / f"{name}.xsd").assertValid(message)


def test_a_zip_of_iso_replies_settles_and_fails_and_counts_once(floor, lima, auction):
    assert counted(upload(lima.depository, FAILURE)) == {"pending": 1}
    floor.next_step(auction)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(
            "a.xml", CONFIRMATION.format(reference="BVL-00000001", isin=auction.security.isin, cash="6000")
        )
        archive.writestr("b.xml", FAILURE)
    assert upload(lima.exchange, packed.getvalue()).status_code == 403
    assert counted(upload(lima.depository, packed.getvalue())) == {"settled": 1, "failed": 1}
    assert (statuses(), Default.objects.get().defaulter.code) == (["settled", "failed"], "BVL3")
    events = AuditEvent.objects.filter(chain=auction.chain).count()
    assert counted(upload(lima.depository, packed.getvalue())) == {"repeated": 2}
    assert AuditEvent.objects.filter(chain=auction.chain).count() == events


def test_an_unknown_trade_or_another_amount_is_a_break_and_never_enters_the_books(lima, auction):
    table = "Operación;Estado;Monto\nBVL-00000001;Liquidada;6.000,01\n"
    table += "BVL-00000002;liquidada;4.000,00\nBVL-9;fallida;1,00\n"
    assert counted(upload(lima.depository, table.encode("cp1252"))) == {"settled": 1, "breaks": 2}
    assert statuses() == ["pending", "settled"]
    assert len(sese023(auction, lima.depository)) == 1
    breaks = Api(lima.exchange).every("settlement/breaks/")
    assert "6,000.01" in breaks[0]["cause"]
    assert Api(lima.broker).every("settlement/breaks/") == []
    resolve = f"settlement/breaks/{breaks[0]['id']}/resolve/"
    assert [
        Api(lima.exchange).post(resolve, {"reason": "Error de digitación"}).status_code for _ in range(2)
    ] == [204, 409]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DTD"),
        ("<!DOCTYPE Document>" + FAILURE, "DTD"),
        (("<!DOCTYPE Document>" + FAILURE).encode("utf-16"), "DTD"),
        (FAILURE[:-5], "no es XML válido"),
        ("<a>\n<b></a>", "mal escrito en la línea 2, columna 6"),
        ("<a/>", "sese.024"),
        (CONFIRMATION.format(reference="BVL-00000001", isin="X", cash="NaN"), "no es un número"),
    ],
)
def test_unreadable_xml_is_refused_with_its_cause(lima, auction, content, cause):
    answer = upload(lima.depository, content)
    assert problems(answer) == [("file", None)]
    assert cause in answer.json()["message"]
    assert statuses() == ["pending", "pending"]
