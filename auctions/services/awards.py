"""A look at other firms' awards is recorded, and each broker's systems are notified of its own."""

from django.db.models import Count, Q, Sum
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions.contract import Write
from auctions.models import Adjudication, Offering
from auctions.selectors.awards import AwardsReader, is_seen_by_whole_firm
from auctions.selectors.orders import BookReader
from auctions.services.book import consult_book
from brokers.models import Broker, Viewer
from brokers.services.webhook_delivery.outbox import emit, webhook_topic

AWARDED = webhook_topic("awards.published", _("Se publica lo adjudicado a sus órdenes"))


def consult_awards(offering: Offering, viewer: Viewer) -> AwardsReader:
    """Return the viewer's reader of awards, and record the look if it shows other firms'."""
    reader = AwardsReader(BookReader(offering, viewer))
    if reader.shows_other_firms:
        consult_book(offering, viewer)
    return reader


def emit_awards(write: Write, adjudication: Adjudication, **_details: object) -> None:
    """Send a webhook to each firm that had an order in this round, even if it received nothing."""
    offering = write.offering
    sums = adjudication.awards.values("broker").annotate(
        orders=Count("pk"), winning_orders=Count("pk", filter=Q(quantity__gt=0)), allocated=Sum("quantity")
    )
    figures = {row["broker"]: row for row in sums}
    news = {"offering": offering.code, "round": adjudication.round}
    news["awards_url"] = reverse("api:awards", args=[offering.code])
    for broker in Broker.objects.filter(pk__in=figures):
        own = figures[broker.pk] if is_seen_by_whole_firm(offering) else {}
        emit(AWARDED, {**news, **own, "broker": broker.code}, market=offering.market, broker=broker)
