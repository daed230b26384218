"""A web process reads each book that closes for a desk, so that whoever opens the desk need not wait for it.

This only fills the process's caches (`selectors.desk`, `domain.trials`), and shows nothing to anyone.
"""

import logging
from contextlib import suppress
from datetime import datetime

from django.contrib.auth.models import AnonymousUser
from django.db import InterfaceError, OperationalError

from auctions.domain.trials import ORDERS_REMEMBERED
from auctions.models import Offering, Phase
from auctions.selectors.desk import DeskReader, has_desk
from auctions.selectors.offerings import offering_or_404
from auctions.selectors.orders import BookReader
from auctions.selectors.orders.unrestricted import all_versions
from brokers.lib.refusals import Refusal
from brokers.models import Role, User

logger = logging.getLogger(__name__)
# An offering's code and the time of its close. A book that reopens closes again.
Closes = set[tuple[str, datetime | None]]


def read_closed_books(already_read: Closes) -> Closes:
    """Read the books that have closed since the last call, and return what to pass to the next."""
    closes = set(Offering.objects.filter(phase=Phase.CLOSED).order_by().values_list("code", "closed_at"))
    for code, _closed_at in closes - already_read:
        try:
            _run_first_trial(offering_or_404(AnonymousUser(), code))
        except (InterfaceError, OperationalError):
            raise
        except Exception:
            # It is not tried again. The desk will read the book by itself.
            logger.exception("The book of %s could not be read ahead", code)
    return closes


def _run_first_trial(offering: Offering) -> None:
    stand_in = User(role=Role.REGULATOR, market=offering.market)
    if has_desk(offering, stand_in) and not all_versions(offering)[ORDERS_REMEMBERED:].exists():
        with suppress(Refusal):
            reader = DeskReader(BookReader(offering, stand_in))
            reader.trial(reader.usual_choice())
