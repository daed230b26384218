"""`prorrata price` turns a bond's or a bill's rate into its price, and back. It loads no Django."""

import argparse
import json
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from auctions.engine import InvalidInput, pricing
from auctions.engine.debt import FREQUENCIES, Debt, Payment, Repayment, outstanding_share, payment_schedule
from auctions.engine.exact import DECIMAL_TEXT, NEVER_ROUNDS, from_text, round_half_up
from brokers.lib.tables.messages import excerpt
from config.commands.input_files import BAD_INPUT, MOST_PROBLEMS_SHOWN, BadInput, english, read_json

PLACES = 6
BASES = ("price", "coupon", *pricing.RATE_BASES)
REQUIRED_KEYS = ("issue", "maturity", "coupons_a_year", "day_count")
OPTIONAL_KEYS = ("coupon", "first_coupon", "repayments", "equal_repayments_from")
DATE_KEYS = ("issue", "maturity", "first_coupon", "equal_repayments_from")
NOT_A_DATE = "is not a date. Write it as 2026-08-31."


class Valuation(NamedTuple):
    price: Decimal
    accrued: Decimal
    rate: Decimal
    rate_basis: str
    outstanding: Decimal
    schedule: list[Payment]


def main(arguments: Sequence[str]) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.basis == "price" and options.price is None:
        parser.error("--basis price needs --price. For a rate, name the basis that it is in.")
    if options.basis == "coupon" and options.rate is None:
        parser.error("--basis coupon needs --rate, since such a bond is always placed at 100.")
    try:
        valuation = _value(_read_debt(options.security), options)
    except InvalidInput as invalid:
        for problem in invalid.problems[:MOST_PROBLEMS_SHOWN]:
            print(_cause(problem.key, problem.message.render(english), options), file=sys.stderr)
        return BAD_INPUT
    except BadInput as error:
        print(error, file=sys.stderr)
        return BAD_INPUT
    print(_as_json(valuation) if options.json else "\n".join(_as_table(valuation, options.settles_on)))
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="prorrata price",
        description="Price debt from its rate, or find the rate of a price. Bad input exits with 2.",
    )
    parser.add_argument(
        "security",
        metavar="SECURITY.json",
        type=Path,
        help=f"{', '.join(REQUIRED_KEYS)}, and as needed {', '.join(OPTIONAL_KEYS)}",
    )
    parser.add_argument("--settles-on", metavar="DAY", required=True, type=_day, help="such as 2026-08-31")
    parser.add_argument("--basis", required=True, choices=BASES, help="what the rate means")
    figure = parser.add_mutually_exclusive_group(required=True)
    figure.add_argument("--rate", metavar="PERCENT", type=_figure, help="a yearly percentage, such as 6.25")
    figure.add_argument("--price", metavar="CLEAN", type=_figure, help="per 100 of nominal outstanding")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    return parser


def _date_or_none(value: object) -> date | None:
    try:
        is_plain = isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value)
        return date.fromisoformat(str(value)) if is_plain else None
    except ValueError:
        return None


def _day(text: str) -> date:
    if day := _date_or_none(text):
        return day
    raise argparse.ArgumentTypeError(f"«{excerpt(text)}» {NOT_A_DATE}")


def _figure(text: str) -> Decimal:
    if not DECIMAL_TEXT.fullmatch(text):
        raise argparse.ArgumentTypeError(f"«{excerpt(text)}» is not a number. Write it as 6.25.")
    return Decimal(text)


def _cause(key: str, message: str, options: argparse.Namespace) -> str:
    """Return an engine's complaint, under the name of the option or the file's key that it is about."""
    figure = "--price" if options.rate is None else "--rate"
    option = {"settles_on": "--settles-on", "basis": "--basis", "price": figure}.get(key)
    return f"{option}: {message}" if option else f"{options.security}: {key}: {message}"


def _read_debt(path: Path) -> Debt:
    document = read_json(path)
    if not isinstance(document, dict):
        raise BadInput(path, [f"It must be a JSON object with {', '.join(REQUIRED_KEYS)}."])
    if faults := list(_shape_faults(document)):
        raise BadInput(path, faults, len(faults))
    terms = {key: value for key, value in document.items() if value is not None}
    terms |= {key: _date_or_none(terms[key]) for key in DATE_KEYS if key in terms}
    times = from_text(terms["coupons_a_year"])
    if isinstance(times, Decimal) and times in FREQUENCIES:
        terms["coupons_a_year"] = int(times)
    rows = terms.get("repayments", ())
    repayments = (Repayment(date.fromisoformat(row["on"]), from_text(row["percent"])) for row in rows)
    return Debt(**terms | {"coupon": from_text(terms.get("coupon")), "repayments": tuple(repayments)})


def _shape_faults(document: dict[str, Any]) -> Iterator[str]:
    known = (*REQUIRED_KEYS, *OPTIONAL_KEYS)
    for key in document:
        if key not in known:
            yield f"{excerpt(key)}: This key is not known. Use {', '.join(known)}."
    yield from (f"{key}: This key is missing." for key in REQUIRED_KEYS if document.get(key) is None)
    days = {key: document[key] for key in DATE_KEYS if document.get(key) is not None}
    rows = [] if document.get("repayments") is None else document["repayments"]
    if isinstance(rows, list) and all(
        isinstance(row, dict) and row.keys() == {"on", "percent"} for row in rows
    ):
        days |= {f"repayments[{index}].on": row["on"] for index, row in enumerate(rows)}
    else:
        yield 'repayments: It must be a list such as [{"on": "2031-01-15", "percent": "100"}].'
    yield from (
        f"{key}: «{excerpt(day)}» {NOT_A_DATE}" for key, day in days.items() if not _date_or_none(day)
    )


def _value(debt: Debt, options: argparse.Namespace) -> Valuation:
    basis, rate, day = options.basis, options.rate, options.settles_on
    if rate is None:
        price, accrued = pricing.quote(debt, "price", options.price, day)
        if basis == "price":
            basis = pricing.usual_yield(debt) or basis
        rate = pricing.rate_from_price(debt, basis, price, day, PLACES)
    else:
        price, accrued = pricing.quote(debt, basis, rate, day, PLACES)
    if basis == "coupon":
        if debt.coupon not in (None, rate):
            raise BadInput(
                options.security, ["coupon: --basis coupon sets it. Leave it out, or give a yield."]
            )
        debt = replace(debt, coupon=rate)
    return Valuation(price, accrued, rate, basis, outstanding_share(debt, day), payment_schedule(debt))


def _text(value: Decimal | None) -> str:
    """Return every digit of the value, padded to at least six places."""
    whole, _point, decimals = format(value or Decimal(0), "f").partition(".")
    return f"{whole}.{decimals.ljust(PLACES, '0')}"


def _as_json(valuation: Valuation) -> str:
    figures = {name: _text(getattr(valuation, name)) for name in ("price", "accrued", "rate", "outstanding")}
    schedule = [
        {"due": each.due.isoformat(), "interest": _text(each.interest), "principal": _text(each.principal)}
        for each in valuation.schedule
    ]
    return json.dumps(figures | {"rate_basis": valuation.rate_basis, "schedule": schedule})


def _as_table(valuation: Valuation, settles_on: date) -> Iterator[str]:
    def figure(value: Decimal | None) -> str:
        return _text(round_half_up(value or Decimal(0), PLACES))

    rows = [("due", "days", "interest", "principal", "")]
    for each in valuation.schedule:
        note = "before settlement" if each.due <= settles_on else ""
        rows.append((str(each.due), str(each.days), figure(each.interest), figure(each.principal), note))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    layout = "  ".join(f"{{:{side}{width}}}" for side, width in zip("<>>><", widths, strict=True))
    yield from (layout.format(*row).rstrip() for row in rows)
    yield ""
    yield f"Clean price  {figure(valuation.price)}"
    yield f"Accrued      {figure(valuation.accrued)}"
    yield f"Full price   {figure(NEVER_ROUNDS.add(valuation.price, valuation.accrued))}"
    yield f"Rate         {figure(valuation.rate)} % ({valuation.rate_basis.replace('_', ' ')})"
    if valuation.outstanding != 1:
        yield f"Outstanding  {figure(valuation.outstanding)} of the original nominal, which the prices are on"
