import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.servers import wait_for

# More than the web server has threads, so that some wait for a thread and the rest for the lock.
ON_TIME = 30
SECONDS_TO_CLOSE = 4


@pytest.mark.rule("LIM-5")
def test_orders_that_arrived_on_time_behind_a_long_write_are_in_and_a_late_one_is_out(portal):
    code, _closes_at = portal.backstage.open_offering()
    portal.wait_for_phase(code, "open")
    closes_at = portal.backstage.bring_close(code, SECONDS_TO_CLOSE)
    portal.backstage.hold_lock(code, closes_at + 2)
    references = [f"on-time-{number}" for number in range(ON_TIME)]

    def answered(reference):
        return portal.post_order(code, reference).status_code, time.time() > closes_at

    with ThreadPoolExecutor(ON_TIME) as pool:
        waiting = pool.map(answered, references)
        wait_for(lambda: time.time() > closes_at + 0.1, "the close")
        late = portal.post_order(code, "late")

    assert set(waiting) == {(201, True)}
    assert (late.status_code, late.json()["problems"][0]["rule"]) == (400, "LIM-5")
    portal.assert_sound(code, references)


@pytest.mark.rule("BB-6")
def test_two_officers_execute_one_instruction_once(portal):
    code, _closes_at = portal.backstage.open_offering("bvl_book_building")
    portal.backstage.fill(code, 300)
    portal.backstage.bring_close(code)
    portal.wait_for_phase(code, "closed")
    portal.backstage.instruct(code)

    def execute(officer):
        path = f"/api/v1/offerings/{code}/actions/execute_instruction/"
        return portal.stack.post(path, portal.accounts[officer], json={"number": 1}).status_code

    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(execute, ["exchange", "second_officer"])) == [200, 400]
    portal.assert_sound(code, [""] * 300)
