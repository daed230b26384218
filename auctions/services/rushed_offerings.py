"""In a rush, an order starts from the offering that the last group read, instead of reading it again.

That copy only shapes the form and tells whether the order must hold back the close. Any copy read before the
lock may be out of date by the time the order enters, so every check runs on a fresh one under the lock.
"""

from copy import copy
from time import monotonic

from auctions.models import Offering, Phase

FRESH_SECONDS = 0.25
_latest: dict[str, tuple[float, Offering]] = {}


def note_rush(offering: Offering) -> None:
    """Keep the offering as a group of several orders has just committed it."""
    if offering.phase == Phase.OPEN:
        offering.security  # noqa: B018 (builds the frozen security once, for all the copies)
        _latest[offering.code] = monotonic() + FRESH_SECONDS, offering


def rushed_offering(code: str) -> Offering | None:
    """Return the caller's own copy of an open offering that is in a rush in this process, or None."""
    fresh_until, offering = _latest.get(code, (0, None))
    if monotonic() < fresh_until:
        return copy(offering)
    _latest.pop(code, None)
    return None
