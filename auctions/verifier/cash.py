"""This module prices a round of debt again, from the aviso's own terms, and compares each award's cash.

A result made before dossiers held cash names no `cash_rules`, and is not priced again: its figures stand as
they were worked out then.
"""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

from auctions.engine import pricing
from auctions.engine.cash import PERCENT_OF_NOMINAL, cash_for, percent_of
from auctions.engine.debt import Debt, Repayment
from auctions.engine.exact import NEVER_ROUNDS, from_text
from auctions.engine.fixings import Fixings, FloatingRate
from auctions.verifier.archive import require
from auctions.verifier.formats import CASH_RULES
from auctions.verifier.history import History
from brokers.lib.currencies import CURRENCIES

FIGURES = ("clean_price", "principal", "accrued")


def check_cash(history: History, result: dict[str, Any], awards: Iterable[dict[str, Any]]) -> None:
    require(result["cash_rules"] == CASH_RULES, "The cash follows rules that this verifier lacks.")
    winners = [award for award in awards if award["quantity"]]
    stated = list(history.archive.lines(f"cash-{result['round']}.jsonl"))
    require(len(stated) == len(winners), "The dossier does not give the cash of each award.")
    if not winners:
        return
    security, terms = _security_of(history), history.aviso["terms"]
    fixings, day = _fixings(security, terms), date.fromisoformat(result["settles_on"])
    missing = [*fixings.missing_index_days(day), *fixings.missing_rate_days(day)]
    require(not missing, "It was adjudicated with an index or a rate that no aviso states.")
    basis = terms.get("rate_basis", "coupon") if terms.get("quote") == "rate" else "price"
    is_nominal = terms.get("counted_in") == "nominal"
    scale = PERCENT_OF_NOMINAL if is_nominal else percent_of(Decimal(security["nominal_value"]))
    scale = NEVER_ROUNDS.multiply(scale, fixings.factors(day).product)
    decimals = CURRENCIES[security["currency"]].decimals

    @cache
    def quote(figure: Decimal) -> pricing.PriceAndAccrued:
        return pricing.quote(fixings.debt_on(day, figure if basis == "spread" else None), basis, figure, day)

    for award, row in zip(winners, stated, strict=True):
        price, accrued = quote(Decimal(award["price"]))
        cash = cash_for(award["quantity"], price, accrued, scale=scale, decimals=decimals)
        again = (award["order"], price, cash.principal, cash.accrued)
        require(
            again == (row["order"], *(Decimal(row[name]) for name in FIGURES)),
            f"Pricing order {award['order']} again gives {price}, {cash.principal} and {cash.accrued} of "
            f"interest, and the dossier says {', '.join(row[name] for name in FIGURES)}.",
        )


def _security_of(history: History) -> dict[str, Any]:
    """Return the security as the last aviso's event has it. Those of release 1.0 left it to offering.json."""
    offering = history.offering
    stated = history.aviso.get("security")
    return dict(stated or next(each for each in offering["securities"] if each["isin"] == offering["isin"]))


def _day(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None


def _by_day(rows: Iterable[dict[str, str]]) -> dict[date, Decimal]:
    return {date.fromisoformat(row["on"]): Decimal(row["value"]) for row in rows}


def _fixings(security: dict[str, Any], terms: dict[str, Any]) -> Fixings:
    debt = Debt(
        date.fromisoformat(security["issue_date"]),
        date.fromisoformat(security["maturity_date"]),
        security["coupons_a_year"],
        security["day_count"],
        from_text(security["coupon_rate"]) if security["coupons_a_year"] else None,
        _day(security.get("first_coupon_date")),
        tuple(map(Repayment.from_json, security.get("repayments", ()))),
        _day(security.get("equal_repayments_from")),
        bool(security.get("reference_rate")),
    )
    at_issue = {debt.issue: Decimal(security["issue_index"])} if security.get("issue_index") else {}
    period = _day(terms.get("current_period"))
    return Fixings(
        debt,
        index=at_issue | _by_day(terms.get("index_values", ())) if security.get("index_name") else None,
        floating=FloatingRate(
            *(from_text(security.get(name)) for name in ("spread", "rate_floor", "rate_cap"))
        ),
        rates={period: Decimal(terms["current_rate"])} if period else {},
        references=_by_day(terms.get("reference_values", ())),
    )
