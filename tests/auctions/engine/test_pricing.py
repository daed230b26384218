import decimal
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest

from auctions.engine import InvalidInput
from auctions.engine.cash import PER_SHARE, PERCENT_OF_NOMINAL, cash_for, percent_of
from auctions.engine.debt import DAY_COUNTS, Debt, accrual, payment_schedule, quantlib
from auctions.engine.pricing import quote, rate_from_price

ISSUE = date(2026, 1, 15)
BOND = Debt(ISSUE, date(2029, 1, 15), 2, "30/360", Decimal(6))
REOPENING = date(2026, 10, 30)


def paper(days, day_count="actual/360"):
    return Debt(ISSUE, ISSUE + timedelta(days), 0, day_count)


@pytest.mark.parametrize(
    ("rate", "days", "price"),
    [("7.610", 90, "98.097500"), ("7.930", 20, "99.559444"), ("7.65", 364, "92.265000")],
)
def test_the_bills_of_31_cfr_356(rate, days, price):
    assert str(quote(paper(days), "simple_discount", Decimal(rate), ISSUE).price) == price
    assert rate_from_price(paper(days), "simple_discount", Decimal(price), ISSUE, 3) == Decimal(rate)


@pytest.mark.parametrize("day_count", ["actual/actual", "30/360"])
def test_the_bond_of_31_cfr_356(day_count):
    bond = Debt(date(1990, 5, 15), date(2020, 5, 15), 2, day_count, Decimal("8.75"))

    assert quote(bond, "yield", Decimal("8.84"), bond.issue) == (Decimal("99.057893"), 0)
    assert rate_from_price(bond, "yield", Decimal("99.057893"), bond.issue) == Decimal("8.84")


def test_an_exact_half_rounds_up():
    # 100 - 5.03125 * 90 / 360 = 98.7421875
    assert quote(paper(90), "simple_discount", Decimal("5.03125"), ISSUE).price == Decimal("98.742188")


@pytest.mark.parametrize(
    ("day_count", "years"),
    [("30/360", 179 / 360), ("actual/360", 0.5), ("actual/365", 180 / 365), ("actual/actual", 180 / 365)],
)
def test_paper_at_an_effective_annual_yield(day_count, years):
    price = quote(paper(180, day_count), "effective_yield", Decimal(5), ISSUE).price

    assert str(price) == f"{100 / 1.05**years:.6f}"


def test_a_coupon_set_by_the_auction_sells_at_par():
    unset = replace(BOND, coupon=None)

    assert quote(unset, "coupon", Decimal("6.53125"), ISSUE) == (100, 0)
    assert quote(unset, "coupon", Decimal("7.2"), ISSUE + timedelta(5)) == (100, Decimal("0.1"))


def test_a_reopening_pays_the_clean_price_and_accrued_interest():
    # 105 of the period's 180 days have run, and five coupons of 3 remain.
    dirty = sum(3 / 1.035 ** (75 / 180 + period) for period in range(5)) + 100 / 1.035 ** (75 / 180 + 4)

    assert quote(BOND, "yield", Decimal(7), REOPENING) == (Decimal(f"{dirty - 1.75:.6f}"), Decimal("1.75"))
    assert quote(BOND, "price", Decimal("99.5"), REOPENING) == (Decimal("99.5"), Decimal("1.75"))


@pytest.mark.rule("PAN-R7")
@pytest.mark.parametrize(
    ("day_count", "interest", "days"),
    [
        ("30/360", "1.75", 105),
        ("actual/360", "1.783333333333", 107),
        ("actual/365", "1.758904109589", 107),
        ("actual/actual", "1.744565217391", 107),
    ],
)
def test_accrued_interest_by_day_count(day_count, interest, days):
    assert accrual(replace(BOND, day_count=day_count), REOPENING) == (
        Decimal(interest),
        days,
        date(2026, 7, 15),
    )


def test_nothing_has_accrued_on_a_coupon_date_or_before_the_issue():
    assert accrual(BOND, date(2026, 7, 15)) == (0, 0, date(2026, 7, 15))
    assert quote(BOND, "yield", Decimal(6), ISSUE - timedelta(3)) == (100, 0)


def test_the_schedule_counts_back_from_maturity_with_a_short_first_period():
    bond = Debt(date(2026, 3, 1), date(2027, 1, 15), 2, "30/360", Decimal(9))

    assert payment_schedule(bond) == [
        (date(2026, 3, 1), date(2026, 7, 15), 134, Decimal("3.35"), 0),
        (date(2026, 7, 15), date(2027, 1, 15), 180, Decimal("4.5"), 100),
    ]
    assert payment_schedule(paper(90)) == [(ISSUE, date(2026, 4, 15), 90, 0, 100)]


def test_a_bond_from_month_end_to_month_end_pays_at_month_ends():
    bond = Debt(date(2026, 8, 31), date(2028, 2, 29), 2, "actual/actual", Decimal(5))

    assert [(str(each.due), each.interest) for each in payment_schedule(bond)] == [
        ("2027-02-28", 2.5),
        ("2027-08-31", 2.5),
        ("2028-02-29", 2.5),
    ]


def test_the_issuers_cost_for_a_year_compounds_the_coupons():
    assert rate_from_price(BOND, "effective_yield", Decimal(100), ISSUE) == Decimal("6.09")


@pytest.mark.parametrize("day_count", DAY_COUNTS)
@pytest.mark.parametrize("basis", ["yield", "effective_yield"])
def test_a_price_gives_back_its_yield(day_count, basis):
    for debt in (replace(BOND, day_count=day_count, coupons_a_year=4), paper(500, day_count)):
        for rate in map(Decimal, ["-0.5", "0", "6.03125", "85"]):
            price = quote(debt, basis, rate, REOPENING, 10).price
            assert rate_from_price(debt, basis, price, REOPENING) == rate


def test_neither_global_state_moves_a_price():
    expected = quote(BOND, "yield", Decimal(7), REOPENING)
    settings = quantlib().Settings.instance()
    before, settings.evaluationDate = settings.evaluationDate, quantlib().Date(1, 1, 2100)
    try:
        with decimal.localcontext(prec=2):
            assert quote(BOND, "yield", Decimal(7), REOPENING) == expected
    finally:
        settings.evaluationDate = before


@pytest.mark.parametrize(
    ("key", "attempt"),
    [
        ("maturity", lambda: Debt(ISSUE, ISSUE)),
        ("maturity", lambda: Debt(ISSUE, date(2300, 1, 1))),
        ("issue", lambda: replace(BOND, issue=None)),
        ("issue", lambda: replace(BOND, issue=datetime.fromisoformat("2026-01-15T10:00Z"))),
        ("coupons_a_year", lambda: replace(BOND, coupons_a_year=5)),
        ("day_count", lambda: replace(BOND, day_count="30/365")),
        ("coupon", lambda: replace(BOND, coupon=6.0)),
        ("coupon", lambda: replace(BOND, coupons_a_year=0)),
        ("coupon", lambda: payment_schedule(replace(BOND, coupon=None))),
        ("price", lambda: quote(BOND, "coupon", Decimal(-1), ISSUE)),
        ("settles_on", lambda: quote(BOND, "yield", Decimal(5), BOND.maturity)),
        ("basis", lambda: quote(BOND, "simple_discount", Decimal(5), ISSUE)),
        ("basis", lambda: quote(paper(90), "coupon", Decimal(5), ISSUE)),
        ("price", lambda: quote(paper(360), "simple_discount", Decimal(100), ISSUE)),
        ("price", lambda: quote(BOND, "yield", Decimal(-100), ISSUE)),
        ("price", lambda: quote(BOND, "effective_yield", Decimal("-99.99999999999999999"), ISSUE)),
        ("price", lambda: quote(BOND, "yield", Decimal("NaN"), ISSUE)),
        ("price", lambda: rate_from_price(BOND, "yield", Decimal(0), ISSUE)),
        ("price", lambda: rate_from_price(paper(1), "effective_yield", Decimal("0.0001"), ISSUE)),
    ],
)
def test_what_has_no_price_is_refused_by_name(key, attempt):
    with pytest.raises(InvalidInput) as caught:
        attempt()

    assert [problem.key for problem in caught.value.problems] == [key]


@pytest.mark.parametrize(
    ("quantity", "price", "accrued", "scale", "decimals", "cash"),
    [
        (1, "0.125", "0", PER_SHARE, 2, ("0.13", "0.00", "0.13")),
        (3, "1500.5", "0", PER_SHARE, 0, ("4502", "0", "4502")),
        (1000, "99.0005", "1.7445", PERCENT_OF_NOMINAL, 2, ("990.01", "17.45", "1007.46")),
        (7, "98.0975", "0", percent_of(Decimal(5000)), 2, ("34334.13", "0.00", "34334.13")),
    ],
)
def test_cash_rounds_each_part_half_up_to_the_currency(quantity, price, accrued, scale, decimals, cash):
    found = cash_for(quantity, Decimal(price), Decimal(accrued), scale=scale, decimals=decimals)

    assert tuple(map(str, found)) == cash
