"""An auction that sets a bond's coupon, and a reopening of that bond by price."""

from datetime import date

from auctions.services import proposals
from tests.support.offerings import BOND

REOPENING_DAY = date(2026, 9, 1)


def coupon_auction(floor, rate):
    offering = floor.open(security=floor.security(BOND), quote="rate")
    floor.order(offering, 1000, rate)
    floor.run_until(floor.at(15), offering)
    return offering


def publish_reopening(floor, first):
    hours = {"opens_at": 9, "closes_at": 13, "adjudicates_at": 14}
    times = {name: floor.at(hour, day=REOPENING_DAY) for name, hour in hours.items()}
    return floor.published(security=first.registered_security, settles_on=date(2026, 9, 3), **times)


def sell_reopening(floor, offering):
    floor.run_until(floor.at(10, day=REOPENING_DAY), offering)
    floor.order(offering, 100, "101")
    floor.run_until(floor.at(15, day=REOPENING_DAY), offering)
    assert offering.phase == "adjudicated"
    return offering


def annul(floor, offering):
    proposals.propose_annulment(offering, actor=floor.cast.exchange, reason="Error en el libro.")
    proposals.approve_proposal(offering, actor=floor.cast.second_officer, number=1)
