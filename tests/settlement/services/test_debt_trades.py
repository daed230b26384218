"""A bond that is partly repaid, floating and indexed all at once, from its award to the depository."""

from decimal import Decimal

import pytest
from lxml import etree

from settlement.downloads.confirmations import issue_confirmation
from settlement.models import Trade
from settlement.services.booking import book_trades
from tests.settlement.messages.test_messages import sese023
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.debt import FLOATER, INDEX, adjudicated
from tests.support.servers import REFERENCE

EVERYTHING = FLOATER | {
    "index_name": "VAC",
    "issue_index": Decimal(10),
    "repayments": [{"on": "2026-07-15", "percent": "40"}, {"on": "2031-07-15", "percent": "60"}],
}


@pytest.fixture
def trade(floor):
    offering = floor.open(security=floor.security(EVERYTHING), current_rate=Decimal(6), **INDEX)
    book_trades(adjudicated(floor, offering, "99"))
    return Trade.objects.get()


@pytest.mark.rule("DEBT-3", "DEBT-5", "DEBT-6")
def test_the_trade_its_confirmation_and_its_instruction_state_the_factors(lima, trade):
    shown = Api(lima.broker).get(f"trades/{trade.reference}/").json()
    facts = dict(issue_confirmation(trade, lima.broker).snapshot["parts"][0]["facts"])
    (message,) = sese023(trade.offering, lima.depository)

    # 1,000,000 x 0.6 x 1.05, at 99 and with 39 days at 6%.
    names = ("quantity", "outstanding_factor", "index_factor", "accrued", "cash")
    assert [Decimal(shown[name]) for name in names] == [10**6, Decimal("0.6"), Decimal("1.05"), 4095, 627_795]
    assert {label: value.replace("\xa0", " ") for label, value in facts.items()}.items() >= {
        ("Tasa de interés anual", "SOFR + 1.50 %"),
        ("Tasa del periodo en curso", "6.00 %"),
        ("Factor de reajuste (VAC)", "1.05000000"),
        ("Nominal al que se aplica el precio", "S/ 630,000.00"),
        ("Intereses corridos", "S/ 4,095.00"),
        ("Último pago de intereses", "15/07/2026"),
    }
    assert [
        message.findtext(f".//{{*}}{name}") for name in ("FaceAmt", "CurFctr", "FinInstrmAttrAddtlDtls")
    ] == [
        "1000000",
        "0.6",
        "Factor de reajuste (VAC): 1.05000000",
    ]
    assert "Saldo por amortizar" in client_for(lima.broker).get(trade.get_absolute_url()).text


@pytest.mark.reference
def test_its_instruction_fits_the_iso_schema(lima, trade):
    schema = etree.XMLSchema(file=REFERENCE / "iso20022" / "sese.023.001.11.xsd")
    schema.assertValid(*sese023(trade.offering, lima.depository))
