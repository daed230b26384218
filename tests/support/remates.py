"""These helpers open a Panama remate and trade in it."""

from datetime import date
from decimal import Decimal

from brokers.services.limits import set_limit
from tests.support.offerings import BOND

FRIDAY = date(2026, 8, 21)


def open_remate(floor, procedure="bvp_remate", limit=10**6, **terms):
    """Return a remate of a 6% bond with sessions on Thursday and Friday. It is 09:30 on Thursday."""
    cast = floor.cast
    for user in (cast.colocador, cast.broker, cast.rival):
        set_limit(actor=cast.exchange, broker=user.broker, amount=Decimal(limit))
    bond = floor.security(BOND, coupon_rate=Decimal(6), issue_date=date(2026, 2, 24))
    usual = {
        "security": bond,
        "quantity": 100_000,
        "multiple": 1000,
        "opens_at": floor.at(9, 30),
        "closes_at": floor.at(15, day=FRIDAY),
    }
    return floor.open(procedure, **usual | terms)


def sell(floor, offering, quantity, price, **options):
    """Enter a selling order, by default as the colocador."""
    return floor.order(offering, quantity, price, side="sell", **{"by": floor.cast.colocador} | options)


def matches(offering):
    """Return the buying firm, quantity and price of each match."""
    return [(each.buy.broker.code, each.quantity, f"{each.price:.2f}") for each in offering.matches.all()]
