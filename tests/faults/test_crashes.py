import signal

import psutil
import pytest

from tests.faults.portal import Portal
from tests.support.postgresql import OwnPostgreSQL
from tests.support.servers import REDIS_URL, wait_for
from tests.support.stack import Stack


def test_the_web_server_is_killed_in_a_rush(portal):
    code, _closes_at = portal.backstage.open_offering()
    with portal.rush(code) as rush:
        portal.stack.signal("web")
    assert rush.failures
    portal.backstage.bring_close(code)
    portal.assert_sound(code, rush.acknowledged)


def test_the_worker_is_killed_while_it_adjudicates(portal):
    code, _closes_at = portal.backstage.open_offering()
    portal.backstage.fill(code, 300)
    # By then it has written the result, every award and the event, and has committed none of them.
    with portal.killing("phases", before='INSERT INTO "auctions_document"'):
        portal.backstage.bring_close(code)
    portal.assert_sound(code, [""] * 300)


@pytest.mark.rule("SER-2")
@pytest.mark.slow
def test_the_worker_is_killed_between_two_series_of_an_aviso(portal):
    backstage = portal.backstage
    codes = backstage.open_series()
    for code in codes:
        backstage.fill(code, 3)
    portal.stack.process.send_signal(signal.SIGSTOP)  # Or a new worker would finish before we could look.
    try:
        # By then it has adjudicated one series whole, and is about to write the other's result.
        with portal.killing("phases", before='INSERT INTO "auctions_adjudication"', occurrence=2):
            backstage.bring_close(codes[0])
        untouched = {"references": [""] * 3, "adjudications": 0, "awards": 0}
        assert [backstage.record(code) for code in codes] == [untouched] * 2
        assert [backstage.phase(code) for code in codes] == ["closed"] * 2
    finally:
        portal.stack.process.send_signal(signal.SIGCONT)
    for code in codes:
        portal.assert_sound(code, [""] * 3)


@pytest.mark.slow
def test_the_worker_is_killed_while_it_settles(portal):
    code, _closes_at = portal.backstage.open_offering(quantity=10**6)
    portal.backstage.fill(code, 300)
    # By then it has taken their numbers and written the trades, and has committed neither.
    with portal.killing("background", before='UPDATE "settlement_ledger"'):
        portal.backstage.bring_close(code)
    numbers = wait_for(lambda: portal.backstage.trade_numbers(code), "the new worker to book them")
    portal.assert_sound(code, [""] * 300)
    assert portal.backstage.trade_numbers(code) == list(range(numbers[0], numbers[0] + 300))


@pytest.mark.slow
def test_the_worker_is_killed_while_it_renders(portal):
    code, _closes_at = portal.backstage.open_offering()
    portal.backstage.fill(code, 3)
    wait_for(portal.backstage.is_all_rendered, "the aviso")
    # By then the acta's signed file is in storage, and nothing names it.
    with portal.killing("background", before='INSERT INTO "auctions_rendition"'):
        portal.backstage.bring_close(code)
    wait_for(portal.backstage.is_all_rendered, "the new worker to render them unasked")
    portal.assert_sound(code, [""] * 3)


def test_orders_enter_without_redis_and_the_close_is_caught_up_on_an_empty_one(portal):
    code, _closes_at = portal.backstage.open_offering()
    portal.stack.process.send_signal(signal.SIGSTOP)  # Or it would start Redis again at once.
    try:
        portal.stack.signal("queue")
        with portal.rush(code) as rush:
            pass
        portal.backstage.bring_close(code, -2)
        assert portal.post_order(code, "late").status_code == 400
        assert (portal.backstage.phase(code), rush.failures) == ("open", 0)
    finally:
        portal.stack.process.send_signal(signal.SIGCONT)
    portal.assert_sound(code, rush.acknowledged)


@pytest.mark.postgresql
@pytest.mark.postgresql_programs
def test_postgresql_crashes_and_restarts_in_a_rush(tmp_path):
    with (
        OwnPostgreSQL() as database,
        Stack(tmp_path / "home", DATABASE_URL=database.url, REDIS_URL=REDIS_URL) as stack,
    ):
        portal = Portal(stack.start("serve"))
        code, _closes_at = portal.backstage.open_offering()
        with portal.rush(code) as rush:
            database.crash()
            database.start()
        assert rush.failures
        portal.backstage.bring_close(code)
        portal.assert_sound(code, rush.acknowledged)


@pytest.mark.slow
def test_two_web_servers_two_workers_and_two_beats_act_as_one(portal):
    stack = portal.stack
    with stack.twin() as twin:
        twin.environment["REDIS_URL"] = f"redis+socket://{psutil.Process(stack.pid('queue')).cwd()}/queue"
        twin.start("serve")
        code, _closes_at = portal.backstage.open_offering()
        with portal.rush(code, stack, twin) as rush:
            assert portal.post_order(code, "r0", twin).json() == portal.post_order(code, "r0").json()
        portal.backstage.bring_close(code)
        portal.assert_sound(code, rush.acknowledged)
