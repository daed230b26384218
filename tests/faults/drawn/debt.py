"""This module draws what sets a bond apart from a plain one, and works out what it should then cost.

It imports no portal code: the dates and the prices come from the tests' own reference.
"""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from tests.auctions.engine.reference_pricing import Reference

PLAIN = dict.fromkeys(
    (
        *("first_coupon_date", "equal_repayments_from", "repayments"),
        *("reference_rate", "spread", "rate_floor", "rate_cap", "index_name", "issue_index"),
    )
)
RATE_BASES = ("yield", "effective_yield", "simple_discount", "simple_yield")


def special_terms(body, chance):
    """Return terms that fit the dates and the frequency already drawn. Any of them may come together."""
    terms, times = dict(PLAIN), int(body["coupons_a_year"])
    if body["maturity_date"] <= body["issue_date"]:
        return terms
    if chance.random() < 0.25:
        terms |= {"index_name": "VAC", "issue_index": chance.choice([None, "9.87654321", "9.87654321"])}
    if not times:
        return terms
    dates = (body["issue_date"], body["maturity_date"], times, "30/360", 0)
    if chance.random() < 0.25:
        terms["first_coupon_date"] = chance.choice(Reference(*dates).due[:3])
    due = Reference(*dates, terms["first_coupon_date"]).due
    if chance.random() < 0.2:
        terms["equal_repayments_from"] = chance.choice(due)
    elif chance.random() < 0.2:
        days = chance.sample(due[:-1], min(len(due) - 1, 3))
        terms["repayments"] = [{"on": day, "percent": "12.345"} for day in days]
        terms["repayments"].append({"on": due[-1], "percent": 100 - Decimal("12.345") * len(days)})
    if chance.random() < 0.3:
        terms |= {
            "reference_rate": "SOFR",
            "coupon_rate": None,
            "spread": chance.choice([None, "-0.25", "1.5", "1.5"]),
        }
        terms |= {"rate_floor": chance.choice([None, "3"]), "rate_cap": chance.choice([None, "7"])}
    return terms


def _day(text):
    return text and date.fromisoformat(text)


def _reference(security, coupon):
    dates = _day(security["issue_date"]), _day(security["maturity_date"])
    terms = (
        *dates,
        security["coupons_a_year"],
        security["day_count"],
        coupon,
        _day(security["first_coupon_date"]),
    )
    repayments = [(_day(row["on"]), row["percent"]) for row in security["repayments"]]
    if start := _day(security["equal_repayments_from"]):
        *earlier, last = (day for day in Reference(*terms).due if day >= start)
        each = Fraction(10**8 // (len(earlier) + 1), 10**6)
        repayments = [*((day, each) for day in earlier), (last, 100 - each * len(earlier))]
    return Reference(*terms, repayments)


def _values(terms, name):
    return {_day(row["on"]): Fraction(row["value"]) for row in terms.get(name) or ()}


def factor(security, terms, day):
    """Return what original nominal is multiplied by. A fixing that no aviso states is a KeyError."""
    bond = _reference(security, 0)
    share = bond.outstanding(day) / 100
    if not security["index_name"] or day <= bond.issue:
        return share
    index = {bond.issue: security["issue_index"]} | _values(terms, "index_values")
    ratio = index[day] / Fraction(index[bond.issue])
    return share * Fraction(int(ratio * 10**8 + Fraction(1, 2)), 10**8)


def _floating_rate(security, terms, day, spread):
    start = next(start for start, due in _reference(security, 0).periods if due > day)
    if day <= start:
        return 0
    if start == _day(terms.get("current_period")):
        return terms["current_rate"]
    rate = max(
        _values(terms, "reference_values")[start] + Fraction(spread), Fraction(security["rate_floor"] or 0)
    )
    return min(rate, Fraction(security["rate_cap"] or rate))


def price_and_accrued(security, terms, day, figure):
    """Return what an order's figure should come to, per 100 outstanding."""
    basis = terms["rate_basis"] if terms.get("quote") == "rate" else "price"
    coupon = figure if basis == "coupon" else security["coupon_rate"]
    if security["reference_rate"]:
        coupon = _floating_rate(security, terms, day, figure if basis == "spread" else security["spread"])
    bond = _reference(security, coupon)
    day = max(day, bond.issue)
    if basis in RATE_BASES:
        return bond.price(basis, figure, day), bond.accrued(day)
    return Fraction(figure if basis == "price" else 100), bond.accrued(day)
