"""These helpers take an aviso of two series of bonds through the real services."""

from datetime import date
from decimal import Decimal

from auctions.services import drafts, publication
from auctions.services.series import add_series
from tests.support.offerings import BOND

PROCEDURES = ("bvl_auction", "bvl_book_building", "bvp_auction")


def drafted(floor, procedure="bvl_book_building", *, quantities=(1000, 800), shared_ceiling=1200, **terms):
    """Return series A, of five years, and B, of ten. Their orders name the coupon."""
    if procedure == "bvp_auction":
        terms = {"disclosure_ends_at": floor.at(13, 30), "multiple": 1} | terms
    bond = BOND | {"nominal_value": Decimal(1 if procedure == "bvp_auction" else 1000)}
    first = floor.draft(procedure, floor.security(bond), quantity=quantities[0], quote="rate", **terms)
    longer = floor.security(bond, maturity_date=date(2036, 8, 24))
    second = add_series(first, actor=floor.cast.colocador, security=longer, quantity=quantities[1])
    own = {"ceiling": terms["ceiling"]} if "ceiling" in terms else {}
    drafts.edit_draft(second, {"shared_ceiling": shared_ceiling, **own}, actor=floor.cast.colocador)
    return refreshed(first, second)


def published(floor, *arguments, **terms):
    first, second = drafted(floor, *arguments, **terms)
    publication.submit_aviso(first, actor=floor.cast.colocador)
    publication.approve_aviso(second, actor=floor.cast.exchange)
    return refreshed(first, second)


def opened(floor, *arguments, **terms):
    series = published(floor, *arguments, **terms)
    if floor.market.code == "BVP":
        for each in series:
            floor.immobilise(each)
    floor.next_step(series[0])
    return refreshed(*series)


def closed(floor, *arguments, **terms):
    """Return the series with 600 asked at each of two rates: 6 and 6.5% in A, and 7 and 7.5% in B."""
    first, second = opened(floor, *arguments, **terms)
    for offering, rate in ((first, "6.00"), (first, "6.50"), (second, "7.00"), (second, "7.50")):
        floor.order(offering, 600, rate)
    floor.run_until(floor.at(13, 45))
    return refreshed(first, second)


def refreshed(*series):
    for each in series:
        each.refresh_from_db()
    return series


def phases(*series):
    return [each.phase for each in refreshed(*series)]
