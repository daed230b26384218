"""These helpers run an auction that sets a bond's coupon, and then reopen that bond by price."""

from datetime import date

from auctions.services import proposals
from tests.support.offerings import BOND

REOPENING_DAY = date(2026, 9, 1)


def coupon_auction(floor, rate):
    """Return a finished auction that set a new bond's coupon at this rate."""
    offering = floor.open(security=floor.security(BOND), quote="rate")
    floor.order(offering, 1000, rate)
    floor.run_until(floor.at(15), offering)
    return offering


def publish_reopening(floor, first):
    """Return a published offering of more of the bond that `first` placed."""
    hours = {"opens_at": 9, "closes_at": 13, "adjudicates_at": 14}
    times = {name: floor.at(hour, day=REOPENING_DAY) for name, hour in hours.items()}
    return floor.published(security=first.registered_security, settles_on=date(2026, 9, 3), **times)


def sell_reopening(floor, offering):
    """Take the reopening to its adjudication, with one order for 100 at 101."""
    floor.run_until(floor.at(10, day=REOPENING_DAY), offering)
    floor.order(offering, 100, "101")
    floor.run_until(floor.at(15, day=REOPENING_DAY), offering)
    assert offering.phase == "adjudicated"
    return offering


def annul(floor, offering):
    """Annul the offering, with the approval of two officers."""
    proposals.propose_annulment(offering, actor=floor.cast.exchange, reason="Error en el libro.")
    proposals.approve_proposal(offering, actor=floor.cast.second_officer, number=1)
