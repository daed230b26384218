"""Threads of one process that want the same shared lock at once take it only once.

The first thread takes the lock and lends it to those that come while it works. It then keeps the lock until
they have finished too. In a rush this spares most orders two trips to the database.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from brokers.lib.database.named_locks import shared_lock

_guard = threading.Lock()


@dataclass
class _Loan:
    borrowers: int = 0
    returned: threading.Condition = field(default_factory=lambda: threading.Condition(_guard))


_on_offer: dict[str, _Loan] = {}


@contextmanager
def lent_shared_lock(name: str) -> Iterator[None]:
    """Hold a `shared_lock`, or borrow another thread's.

    The lender waits for its borrowers, so keep the block brief, and use no other lent lock inside it.
    """
    with _guard:
        if loan := _on_offer.get(name):
            loan.borrowers += 1
    with _borrowing(loan) if loan else _lending(name):
        yield


@contextmanager
def _borrowing(loan: _Loan) -> Iterator[None]:
    try:
        yield
    finally:
        with _guard:
            loan.borrowers -= 1
            if not loan.borrowers:
                loan.returned.notify()


@contextmanager
def _lending(name: str) -> Iterator[None]:
    with shared_lock(name):
        with _guard:
            loan = _on_offer[name] = _Loan()
        try:
            yield
        finally:
            with _guard:
                # Newcomers must take the lock themselves, or a stream of them would keep this thread waiting.
                if _on_offer.get(name) is loan:
                    del _on_offer[name]
                loan.returned.wait_for(lambda: not loan.borrowers)
