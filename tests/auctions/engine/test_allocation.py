import decimal
import json
from decimal import Decimal

import pytest

from auctions.engine import Award, Proration
from tests.auctions.engine.books import paid, run

rule = pytest.mark.rule


@rule("LIM-7")
@pytest.mark.parametrize(
    ("quote", "side", "quantities", "cutoff"),
    [
        ("price", "sell", [0, 50, 100], "6.25"),
        ("rate", "sell", [100, 50, 0], "6.25"),
        ("price", "buy", [100, 50, 0], "6.25"),
        ("rate", "buy", [0, 50, 100], "6.25"),
    ],
)
def test_better_means_better_for_the_offeror(quote, side, quantities, cutoff):
    result = run("100@6.03125", "100@6.25", "100@6.50", quantity=150, quote=quote, side=side)

    assert result.awards.quantities == quantities
    assert paid(result) == [cutoff if quantity else None for quantity in quantities]


def test_the_result_as_json():
    result = run("400@6.25", "300@6.00", "500@6.50", "300@6.125", quantity=900, quote="rate")

    document = json.loads(json.dumps(result.to_json()))

    assert (document["status"], document["cutoff"], document["average"]) == ("adjudicated", "6.25", "6.125")
    assert [award["reason"] for award in document["awards"]] == ["prorated", "filled", "priced_out", "filled"]
    assert document["awards"][0] == result.awards[0]._asdict() | {"price": "6.25"}
    assert document["prorations"][0]["factor"] == "0.75"
    assert Proration.from_json(document["prorations"][0]) == result.prorations[0]


def test_awards_read_as_a_sequence():
    awards = run("10@2", "10@1", "10@3", quantity=15).awards

    assert awards[0] == Award("a", 5, Decimal(2), "prorated", 10, None, 0, 0)
    assert [award.id for award in awards[1:]] == ["b", "c"]
    assert (len(awards), awards[-1].quantity) == (3, 10)


@rule("LIM-7")
def test_discriminatory_winners_pay_their_own_price_and_market_orders_the_average():
    result = run("100@10.20", "200", "300@10.10", "100@10.00", quantity=500, pricing="discriminatory")

    assert paid(result) == ["10.20", "10.133334", "10.10", None]


def test_an_average_rate_rounds_down_for_a_seller_even_below_zero():
    assert run("1@0.1", "2@0.2", quantity=3, quote="rate", decimals=2).average == Decimal("0.16")
    assert run("1@-0.1", "2@-0.2", quantity=3, quote="rate", decimals=2).average == Decimal("-0.17")


def test_a_rate_of_zero_is_a_cutoff_like_any_other():
    result = run("5@-0.5", "5@0", "5@0.5", quantity=10, quote="rate", base="1")

    assert (result.cutoff, result.awards.reasons) == (0, ["filled", "filled", "priced_out"])


@rule("LIM-7")
@pytest.mark.parametrize(
    ("average_of", "last", "prices"),
    [
        ("demand", "100@5.60", ["5.2", "5.20", "5.40", None]),
        ("demand", "9000@9", ["5.40", "5.40", "5.40", None]),
        ("accepted", "9000@9", ["5.155555", "5.20", "5.40", None]),
    ],
)
def test_the_mixed_single_price(average_of, last, prices):
    rows = ("400@5.00", "300@5.20", "200@5.40", last)

    assert paid(run(*rows, quantity=900, quote="rate", pricing="mixed", average_of=average_of)) == prices


@pytest.mark.parametrize(
    ("rows", "terms", "reason", "reasons"),
    [
        ((), {}, "no_orders", []),
        (("10@8",), {"base": "9"}, "no_orders", ["outside_base"]),
        (("50",), {}, "no_price", ["void"]),
        (("200@10 whole",), {"base": "9"}, "nothing_awarded", ["passed_over"]),
        (("49@10",), {"minimum_total": 50}, "below_minimum", ["void"]),
    ],
)
def test_a_void_auction_says_why_and_awards_nothing(rows, terms, reason, reasons):
    result = run(*rows, quantity=100, **terms)

    assert (result.status, result.reason, result.awards.reasons) == ("void", reason, reasons)
    assert (result.allocated, result.cutoff, result.average) == (0, None, None)
    assert not any(result.awards.quantities) and not any(result.awards.prices)


@rule("OPA-6")
def test_exactly_the_minimum_succeeds():
    assert run("50@10", quantity=100, minimum_total=50).allocated == 50
    assert run("47@10", quantity=100, minimum_total=50).shortfall == 3


def test_a_losing_order_sets_no_price():
    result = run("150", "1@999", "50", quantity=100, base="10.00")

    assert (result.cutoff, result.book_cutoff, result.average) == (10, None, 10)
    assert result.awards.quantities == [75, 0, 25]
    assert result.awards.reasons == ["prorated", "nothing_left", "prorated"]


def test_market_orders_are_held_to_their_limit():
    result = run("150", "50@10.50", "50", "50@10.00", quantity=100, market_limit=20)

    assert result.awards.quantities == [15, 50, 5, 30]
    assert result.awards.reasons == ["market_limit", "filled", "market_limit", "prorated"]
    assert result.awards.prorations == [0, None, 0, 1]
    assert [proration.stage for proration in result.prorations] == ["market_limit", "level"]


def test_a_limited_market_order_is_prorated_again_when_there_is_no_priority():
    result = run("200", "180@10", quantity=100, market_limit=20, priority="none")

    assert (result.awards.quantities, result.awards.prorations) == ([10, 90], [1, 1])
    assert [(each.demanded, each.follows_market_limit) for each in result.prorations] == [
        (200, False),
        (200, True),
    ]


@rule("INT-7")
def test_the_global_price_replaces_the_cutoff_and_the_record_keeps_both():
    result = run("600@19.00", "600@18.00", "300@17.75", "900@17.00", quantity=1000, price="17.50")

    assert (result.cutoff, result.book_cutoff) == (Decimal("17.50"), 18)
    assert paid(result) == ["17.50", "17.50", None, None]
    assert result.awards.reasons == ["filled", "prorated", "priced_out", "outside_price"]


def test_all_or_none_is_passed_over_and_never_cut():
    result = run("600@20", "500@19 whole", "100@19", "200@19 whole", "400@18", quantity=1000)

    assert result.awards.quantities == [600, 0, 100, 200, 100]
    assert result.awards[1].reason == "passed_over"


@rule("BB-4")
def test_criteria_exclude_and_reduce_by_segment_and_size():
    criteria = [
        {"segment": "afp", "below": 500, "keep_percent": "0"},
        {"segment": "seguros", "below": 500, "keep_percent": "45"},
    ]
    rows = ("1500@6.75 afp", "400@6.50 afp", "450@6.90 seguros", "800@7.00 seguros", "3000@7.25 afp")

    result = run(
        *rows, quantity=2000, multiple=10, quote="rate", price="7.00", priority="none", criteria=criteria
    )

    assert result.awards.eligible == [1500, 0, 200, 800, 3000]
    assert result.awards.criteria == [None, 0, 1, None, None]
    assert result.awards.quantities == [1200, 0, 160, 640, 0]
    assert [(each.stage, each.available, each.demanded) for each in result.prorations] == [
        ("pooled", 2000, 2500)
    ]


@rule("BB-4")
def test_the_harshest_criterion_applies_and_the_threshold_itself_is_not_caught():
    criteria = [{"below": 100, "keep_percent": "80"}, {"segment": "afp", "below": 60, "keep_percent": "50"}]

    result = run("100@1 afp", "60@1 afp", "50@1 afp", "50@1", "50@1 whole", quantity=999, criteria=criteria)

    assert result.awards.quantities == [100, 48, 25, 40, 0]
    assert result.awards.criteria == [None, 0, 1, 0, 0]
    assert result.awards.reasons == ["filled", "reduced", "reduced", "reduced", "excluded"]


@rule("BB-9")
@pytest.mark.parametrize(
    ("rows", "quantities"),
    [
        (("500@10.50", "500@10", "100 retail", "200 retail"), [500, 300, 67, 133]),
        (("500@10.50", "400 retail", "600 retail"), [500, 200, 300]),
        (("2000@10.50", "50 retail"), [950, 50]),
    ],
)
def test_takers_keep_their_minimum_and_get_what_others_leave(rows, quantities):
    takers = [{"segment": "retail", "quantity": 200, "prorata": "largest_remainder"}]

    assert run(*rows, quantity=1000, takers=takers).awards.quantities == quantities


def test_nothing_depends_on_the_decimal_context():
    rows = ("700000000001@123456789.123456789", "700000000000@123456789.123456788", "5")
    with decimal.localcontext(prec=2, Emax=3, traps=[decimal.Inexact, decimal.Rounded]):
        result = run(*rows, quantity=10**12 + 5, pricing="discriminatory", decimals=12)
        document = result.to_json()

    assert result.awards.quantities == [700000000001, 299999999999, 5]
    assert document["average"] == "123456789.123456788701"
