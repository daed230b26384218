"""Business code reads the time here, so that the sample market can be given a past."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime

from django.utils import timezone

_fixed_moment: ContextVar[datetime | None] = ContextVar("fixed_moment", default=None)


def now() -> datetime:
    return _fixed_moment.get() or timezone.now()


@contextmanager
def fixed_at(moment: datetime) -> Iterator[None]:
    """Make `now` return this moment within the block."""
    token = _fixed_moment.set(moment)
    try:
        yield
    finally:
        _fixed_moment.reset(token)
