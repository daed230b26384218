"""This module makes approvals race, to test the limits that several offerings share."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from django.db import connection

from auctions.services import publication
from brokers.lib.refusals import Refusal


def approve_at_once(offerings, officer, monkeypatch, *, is_locked):
    """Approve each aviso in its own thread, which waits after its checklist for the others.

    With `is_locked` false, the market's lock is turned off. That is the control, in which all are approved.
    """
    barrier, find_day = threading.Barrier(len(offerings)), publication.bulletin_day

    def wait_for_the_other_checks(*arguments):
        with suppress(threading.BrokenBarrierError):
            # Under the lock the others never arrive, so the wait is kept short.
            barrier.wait(2 if is_locked else 30)
        return find_day(*arguments)

    def approve(offering):
        with suppress(Refusal):
            publication.approve_aviso(offering, actor=officer)
        connection.close()

    monkeypatch.setattr(publication, "bulletin_day", wait_for_the_other_checks)
    if not is_locked:
        monkeypatch.setattr(publication, "lock_market", lambda _market: None)
    with ThreadPoolExecutor(len(offerings)) as pool:
        list(pool.map(approve, offerings))
