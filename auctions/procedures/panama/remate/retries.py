"""A bid that was passed over is tried again as soon as its broker's limit has room (PAN-R6).

A book is *crossed* while such a bid waits in it. Whatever frees room retries the crossed books in its own
transaction. It may hold the limits' lock already, so it must not wait for an offering's. A busy book is left
to the periodic task, which also notices room that a new day or a resumption brings.
"""

import logging

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure, Write
from auctions.models import Offering, Phase
from auctions.procedures.panama.remate import matching
from auctions.procedures.panama.remate.matcher import Matcher
from auctions.procedures.panama.remate.terms import RemateState
from auctions.selectors.orders.cached_books import cached_live_orders
from auctions.services.failures import run_for_offerings
from auctions.services.writing import writing
from brokers.models import Market

logger = logging.getLogger(__name__)


def retry_book(write: Write) -> None:
    """Retry the bids of the offering that this write has locked."""
    offering = write.offering
    if not RemateState.of(offering).is_crossed or offering.phase != Phase.OPEN:
        return
    orders = cached_live_orders(offering)
    if not matching.is_left_over(offering, orders, write.today):
        book = matching.remove_suspended(write, matching.book_from(offering, orders), orders)
        matcher = Matcher(write, book, uses_limits=Procedure.of(offering).uses_limits)
        matcher.retry_bids(write)
        matcher.save()


def retry_idle_books(market: Market, *, other_than: Offering | None = None, **_details: object) -> None:
    """Retry the market's crossed books that nobody else has locked."""
    crossed = _crossed().filter(market=market)
    if other_than:
        crossed = crossed.exclude(pk=other_than.pk)
    with transaction.atomic():
        for offering in crossed.select_for_update(skip_locked=True, no_key=True, of=["self"]):
            try:
                _retry(offering)
            except Exception:
                # The room was gained all the same, and the periodic task tries this book again.
                logger.exception("The bids of %s could not be tried again", offering)


def retry_crossed_books() -> None:
    """Retry every crossed book. One is locked only if something in it would match."""
    problem = _("no se pudieron calzar las compras que esperaban límite")
    run_for_offerings("retry_crossed_books", problem, _crossed(), _retry_if_it_would_match)


def _crossed() -> QuerySet[Offering]:
    found = Offering.objects.filter(RemateState.has(is_crossed=True), phase=Phase.OPEN)
    return found.select_related("market").order_by("pk")


def _retry_if_it_would_match(offering: Offering) -> None:
    unlocked = Write(offering, None, offering.now())
    matcher = Matcher(unlocked, matching.live_book(offering), uses_limits=Procedure.of(offering).uses_limits)
    if matcher.would_match(unlocked):
        _retry(offering)


def _retry(offering: Offering) -> None:
    with writing(offering, actor=None) as write:
        write.saves_offering = False
        retry_book(write)
