"""The timeline shows the exchange and the regulator who did what. No order shows before its book does."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import QuerySet

from auctions.models import Correction
from auctions.selectors.corrections import pending_correction
from auctions.selectors.orders import BookReader, SeenOrder
from brokers.models import AuditEvent, Role
from brokers.selectors.market import label_of

SUPERVISORS = (Role.EXCHANGE, Role.REGULATOR)
MOST_ORDERS_AN_EVENT = 5
DRAFT_STARTS = ("correction.begun", "correction.withdrawn")
DRAFTING = ("correction.begun", "aviso.edited", "aviso.prospectus_attached")


@dataclass(frozen=True)
class Happening:
    at: datetime
    kind: str
    title: str
    actor: str  # Empty for the scheduler.
    data: dict[str, Any]
    orders: list[SeenOrder]
    # Left out while some events are hidden, since the gaps would count them.
    sequence: int | None
    hash: str | None

    @property
    def remark(self) -> str:
        return str(next((self.data[key] for key in ("reason", "note", "name") if self.data.get(key)), ""))


class Timeline:
    def __init__(self, book: BookReader) -> None:
        self.book, self.is_whole = book, book.is_whole

    def events(self) -> QuerySet[AuditEvent]:
        events = AuditEvent.objects.filter(chain=self.book.offering.chain).order_by("-sequence")
        if self.book.role not in SUPERVISORS:
            return events.none()
        correction = pending_correction(self.book.offering)
        if correction and correction.status == Correction.Status.DRAFT:
            # Work on a correction is its colocador's secret until it is sent (COR-2).
            since = events.filter(kind__in=DRAFT_STARTS).values("sequence")[:1]
            events = events.exclude(kind__in=DRAFTING, sequence__gte=since)
        return events if self.is_whole else events.filter(is_sealed=False)

    def show_all(self, events: Iterable[AuditEvent]) -> list[Happening]:
        page = list(events)
        few = [each.sequence for each in page if 0 < each.data.get("versions", 0) <= MOST_ORDERS_AN_EVENT]
        orders = defaultdict(list)
        for version in self.book.history().filter(event_sequence__in=few).order_by("id"):
            orders[version.event_sequence].append(self.book.show(version))
        return [self.show(event, orders[event.sequence]) for event in page]

    def show(self, event: AuditEvent, orders: Iterable[SeenOrder] = ()) -> Happening:
        return Happening(
            at=event.at,
            kind=event.kind,
            title=str(label_of(event.kind)),
            actor=event.actor_name,
            data=event.data,
            orders=list(orders),
            sequence=event.sequence if self.is_whole else None,
            hash=event.hash if self.is_whole else None,
        )
