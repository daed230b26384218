from decimal import Decimal

import pytest

from auctions.services import orders
from brokers.models import Investor
from tests.support.api import Api, problems
from tests.support.offerings import BOND
from tests.support.procedures import usual_terms


def upload(floor, offering, text):
    return Api(floor.cast.broker).post(f"offerings/{offering.code}/orders/import/", {"pasted": text})


def bonds(floor, **terms):
    return floor.open(security=floor.security(BOND, coupon_rate=Decimal(6)), rate_basis="yield", **terms)


@pytest.mark.parametrize(
    ("terms", "text", "field"),
    [
        ({}, "Tasa,Cantidad\n6.25%,10", "price"),
        ({}, "Precio,Monto nominal (S/)\n99.5,20500", "quantity"),
        ({}, "Precio,Cantidad\n99.5,1000000000001", "quantity"),
    ],
)
def test_a_figure_of_another_kind_is_never_taken_for_the_offerings_own(floor, terms, text, field):
    assert [name for name, _rule in problems(upload(floor, bonds(floor, **terms), text))] == [field]


def test_a_price_column_in_an_auction_by_rate_is_read_with_a_note(floor):
    (note,) = upload(floor, bonds(floor, quote="rate"), "Precio,Cantidad\n6.25,10").json()["notes"]
    assert "se leyó como tasa" in note


def test_a_file_is_a_repeat_however_sorted_until_its_orders_have_all_gone(floor, lima):
    offering, repeats = floor.open(), []
    for text in ("precio,cantidad\n10,5\n11,6", *["precio,cantidad\n11,6\n10,5"] * 2):
        repeats.append(upload(floor, offering, text).json()["is_repeat"])
        orders.cancel_order(offering, offering.order_versions.live().first().order_id, actor=lima.broker)
    assert (repeats, offering.order_versions.filter(version=1).count()) == ([False, True, False], 4)


@pytest.mark.rule("OPA-7")
def test_a_holder_named_twice_is_refused_at_its_rows(floor_of, santiago):
    floor = floor_of(santiago)
    offering = floor.open(
        "bcs_tender_offer", **usual_terms(floor, "bcs_tender_offer") | {"prorata": "truncate"}
    )
    once, twice = (santiago.investor(santiago.broker, number) for number in (1, 2))
    Investor.objects.filter(pk=once.pk).update(document_number="99000001-8")
    Investor.objects.filter(pk=twice.pk).update(document_number="99000002-6")
    found = upload(floor, offering, "RUT;Cantidad\n99000002-6;5\n99000001-8;5\n99000002-6;7").json()[
        "problems"
    ]
    assert [(each["rule"], each["row"]) for each in found] == [("OPA-7", 2), ("OPA-7", 4)]
