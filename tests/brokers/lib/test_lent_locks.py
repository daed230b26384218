import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from django.db import connection

from brokers.lib.database import lent_locks
from brokers.lib.database.named_locks import try_exclusive_lock
from tests.support.servers import wait_for

pytestmark = pytest.mark.django_db
NAME = "lent in a test"


def is_free():
    with try_exclusive_lock(NAME) as is_taken:
        return is_taken


@contextmanager
def lender(fails):
    """Yield a thread's future and the event that ends its block, once it holds the lock."""
    is_done = threading.Event()

    def hold():
        try:
            with lent_locks.lent_shared_lock(NAME):
                assert is_done.wait(30)
                if fails:
                    raise LookupError
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        holding = pool.submit(hold)
        wait_for(lambda: NAME in lent_locks._on_offer, "the lender")
        yield holding, is_done


@pytest.mark.parametrize("fails", [False, True])
def test_the_lock_stays_held_for_a_borrower_after_its_lender_has_finished(fails, django_assert_num_queries):
    with lender(fails) as (holding, is_done):
        borrowed = lent_locks.lent_shared_lock(NAME)
        with django_assert_num_queries(0):
            borrowed.__enter__()
        is_done.set()
        wait_for(lambda: NAME not in lent_locks._on_offer, "the lender to finish")
        was_free = is_free()
        borrowed.__exit__(None, None, None)
    assert not was_free
    assert isinstance(holding.exception(), LookupError) == fails
    assert is_free()


def test_a_newcomer_does_not_keep_a_finished_lender_waiting():
    with lender(fails=False) as (holding, is_done):
        borrowed = lent_locks.lent_shared_lock(NAME)
        borrowed.__enter__()
        is_done.set()
        wait_for(lambda: NAME not in lent_locks._on_offer, "the lender to finish")
        with lent_locks.lent_shared_lock(NAME):
            borrowed.__exit__(None, None, None)
            holding.result(30)
    assert is_free()
