"""Two officers who act at once on different series of one aviso take its locks in one order."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from unittest.mock import patch

import pytest
from django.db import OperationalError, connection

from auctions.services import incidents, together
from brokers.lib.refusals import Refusal
from tests.support.series import opened, phases

pytestmark = pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has one writer")


@pytest.mark.rule("SER-1")
@pytest.mark.parametrize(("is_ordered", "loser"), [(True, "Refusal"), (False, "OperationalError")])
def test_they_deadlock_only_without_the_ordered_lock(transactional_db, floor, is_ordered, loser):
    series, meeting, suspend = opened(floor), threading.Barrier(2), incidents.WHOLE_BOOK.suspend
    waited = set()

    def meet_then_suspend(write, reason):
        if threading.get_ident() not in waited:
            waited.add(threading.get_ident())
            # Under the ordered lock the other officer cannot get this far, and the wait runs out.
            with suppress(threading.BrokenBarrierError):
                meeting.wait(1 if is_ordered else 30)
        suspend(write, reason)

    def act(offering):
        try:
            incidents.suspend_offering(offering, actor=floor.cast.exchange, reason="Falla")
        except (Refusal, OperationalError) as error:
            return type(error).__name__
        finally:
            connection.close()
        return "done"

    with (
        nullcontext() if is_ordered else patch.object(together, "lock_series"),
        patch.object(incidents.WHOLE_BOOK, "suspend", meet_then_suspend),
        ThreadPoolExecutor(2) as pool,
    ):
        assert set(pool.map(act, series)) == {"done", loser}
    assert phases(*series) == ["suspended", "suspended"]
