"""These tests check who counts as having taken part in an offering."""

import pytest

from auctions.selectors.orders.unrestricted import users_who_took_part, users_with_live_orders
from auctions.services import orders
from tests.support.remates import FRIDAY, open_remate, sell

pytestmark = pytest.mark.rule("OPS-11")


def was_told_the_result(user):
    return any(notice.subject.endswith(": resultado") for notice in user.notices.all())


def test_a_firm_whose_order_the_cap_removed_gets_the_result_and_one_that_cancelled_does_not(floor, lima):
    offering, leaver = floor.open(investor_cap=100), lima.user("leaver", "broker", 5)
    floor.order(offering, 100, "11")
    floor.order(offering, 100, "10", by=lima.rival)
    orders.cancel_order(offering, floor.order(offering, 10, "10", by=leaver).order_id, actor=leaver)
    floor.run_until(floor.at(15), offering)

    assert list(users_with_live_orders(offering)) == [lima.broker]
    assert [was_told_the_result(user) for user in (lima.broker, lima.rival, leaver)] == [True, True, False]


def test_a_remates_filled_lapsed_and_partly_filled_orders_all_took_part(floor_of, panama):
    floor = floor_of(panama)
    offering = floor.next_step(open_remate(floor))
    partly_filled = floor.order(offering, 5000, "100")
    sell(floor, offering, 1000, "100")
    orders.cancel_order(offering, partly_filled.order_id, actor=panama.broker)
    floor.order(offering, 1000, "90", by=panama.rival)
    floor.run_until(floor.at(16, day=FRIDAY), offering)

    assert set(users_who_took_part(offering)) == {panama.colocador, panama.broker, panama.rival}
    assert was_told_the_result(panama.broker) and was_told_the_result(panama.rival)
