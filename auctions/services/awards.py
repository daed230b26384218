"""Awards are stored here. A look at other firms' is recorded, and each broker's systems hear of its own."""

from collections import Counter, defaultdict
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from itertools import compress
from typing import Any, NamedTuple

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions import engine
from auctions.contract import Write
from auctions.domain import cash
from auctions.engine.exact import as_text
from auctions.models import Adjudication, Award, Offering
from auctions.selectors.awards import AwardsReader, Totals, is_seen_by_whole_firm, totals_by_broker
from auctions.selectors.orders import BookReader
from auctions.services.book import consult_book
from brokers.lib.currencies import EXACT
from brokers.lib.database.bulk import insert_values
from brokers.models import Broker, Viewer
from brokers.services.webhook_delivery.outbox import emit, webhook_topic

AWARDED = webhook_topic("awards.published", _("Se publica lo adjudicado a sus órdenes"))
BATCH = 50_000


class _Cash(NamedTuple):
    """An award's cash comes as the text of its three columns, and as its total and its interest."""

    clean_price: str | None = None
    principal: str | None = None
    accrued: str | None = None
    total: Decimal = Decimal(0)
    interest: Decimal = Decimal(0)


def store_awards(adjudication: Adjudication, book: engine.Book, awards: engine.Awards) -> dict[int, Totals]:
    """Store each order's award with its cash, and return the totals by broker's id.

    It works on whole columns and builds no models, since a book may have over a million orders.
    """
    broker_ids = dict(Broker.objects.filter(market=adjudication.offering.market_id).values_list("code", "pk"))
    cash_of = _cash_calculator(adjudication)
    by_broker: defaultdict[int, Totals] = defaultdict(Totals)
    for start in range(0, len(awards), BATCH):
        batch = awards[start : start + BATCH]
        brokers = [broker_ids[code] for code in book.columns.brokers[start : start + BATCH]]
        amounts = list(map(cash_of, batch.quantities, batch.prices))
        _insert(adjudication, batch, brokers, amounts)
        for broker, totals in _totals(batch, brokers, amounts).items():
            by_broker[broker] += totals
    return dict(by_broker)


def _cash_calculator(adjudication: Adjudication) -> Callable[[int, Decimal | None], _Cash]:
    cost_of = cash.cost_calculator(adjudication.offering, adjudication.settles_on)

    @lru_cache(maxsize=BATCH)
    def cash_of(quantity: int, price: Decimal | None) -> _Cash:
        if not quantity:
            return _Cash()
        assert price is not None, "The engine gives every winner a price."
        cost = cost_of(quantity, price)
        return _Cash(
            as_text(cost.price), as_text(cost.principal), as_text(cost.accrued), cost.total, cost.accrued
        )

    return cash_of


def _insert(
    adjudication: Adjudication, awards: engine.Awards, brokers: list[int], amounts: list[_Cash]
) -> None:
    columns: dict[str, Any] = {
        "adjudication_id": [adjudication.pk] * len(awards),
        "order_id": map(int, awards.ids),
        "broker_id": brokers,
        "quantity": awards.quantities,
        "price": map(as_text, awards.prices),
        "reason": awards.reasons,
        "eligible": awards.eligible,
        "criterion": awards.criteria,
        "proration": awards.prorations,
        "leftover": awards.leftovers,
        "clean_price": [each.clean_price for each in amounts],
        "principal": [each.principal for each in amounts],
        "accrued": [each.accrued for each in amounts],
    }
    insert_values(Award, list(columns), zip(*columns.values(), strict=True))


def _totals(awards: engine.Awards, brokers: list[int], amounts: list[_Cash]) -> dict[int, Totals]:
    orders, winners = Counter(brokers), Counter(compress(brokers, awards.quantities))
    received, paid = dict.fromkeys(orders, 0), dict.fromkeys(orders, Decimal(0))
    accrued = dict(paid)
    for broker, quantity, amount in zip(brokers, awards.quantities, amounts, strict=True):
        if quantity:
            received[broker] += quantity
            paid[broker] = EXACT.add(paid[broker], amount.total)
            if amount.interest:
                accrued[broker] = EXACT.add(accrued[broker], amount.interest)
    return {
        each: Totals(orders[each], winners[each], received[each], paid[each], accrued[each])
        for each in orders
    }


def consult_awards(offering: Offering, viewer: Viewer) -> AwardsReader:
    """Return the viewer's reader of awards, and record the look if it shows other firms'."""
    reader = AwardsReader(BookReader(offering, viewer))
    if reader.shows_other_firms:
        consult_book(offering, viewer)
    return reader


def emit_awards(
    write: Write, adjudication: Adjudication, by_broker: dict[int, Totals] | None = None, **_details: object
) -> None:
    """Send a webhook to each firm that had an order in this round, even if it received nothing."""
    offering = write.offering
    if by_broker is None:
        by_broker = totals_by_broker(adjudication.awards.all())
    news = {"offering": offering.code, "round": adjudication.round}
    news["awards_url"] = reverse("api:awards", args=[offering.code])
    for broker in Broker.objects.filter(pk__in=by_broker):
        totals = by_broker[broker.pk]
        figures = {"orders": totals.orders, "winning_orders": totals.winners, "allocated": totals.quantity}
        own = figures if is_seen_by_whole_firm(offering) else {}
        emit(AWARDED, {**news, **own, "broker": broker.code}, market=offering.market, broker=broker)
