"""`BookReader` gives a book as one viewer may see it.

Totals and counts leak a book too, so they come from it.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Q, Sum
from django.http import Http404

from auctions.contract import OrderInput, Procedure, Visibility
from auctions.contract.roles import desk_role_on, role_on
from auctions.models import Match, Offering, OrderVersion, Side
from auctions.models.offerings import FINISHED
from auctions.models.orders import OrderVersions
from auctions.selectors.orders.unrestricted import all_versions
from auctions.selectors.shared_demand import is_shared_with
from brokers.lib.database.prepared import Given, PreparedQuery
from brokers.models import Broker, Investor, Role, User, Viewer

# This query is prepared, because it runs to answer every order in a remate.
_MATCHED = PreparedQuery(
    lambda: (
        Match.objects.filter(Q(buy=Given("order")) | Q(sell=Given("order")))
        .order_by()
        .values_list("quantity")
    )
)


@dataclass(frozen=True)
class SeenOrder:
    """A seen order is a version with what the viewer may not know left blank. Show no other form."""

    id: UUID
    version: int
    status: str
    side: str
    price: Decimal | None
    quantity: int
    all_or_none: bool
    received_at: datetime
    is_own: bool
    broker: Broker | None = None
    segment: str = ""
    reference: str = ""
    investor: Investor | None = None
    details: dict[str, Any] | None = None
    receipt_number: int | None = None
    is_on_behalf: bool = False
    # Where orders trade as they come, what this one has traded up to now. Otherwise None.
    matched: int | None = None

    @property
    def open(self) -> int | None:
        """Return what can still trade, or None where orders do not trade as they come."""
        if self.matched is None:
            return None
        return self.quantity - self.matched if self.is_live else 0

    @property
    def is_live(self) -> bool:
        return self.status in OrderVersion.LIVE

    @property
    def side_label(self) -> str:
        return str(Side(self.side).label)

    @property
    def status_label(self) -> str:
        return str(OrderVersion.Status(self.status).label)


class SideTotal(NamedTuple):
    """A side's total counts its live orders, and the quantity that they still have open."""

    side: str
    orders: int
    quantity: int


class BookReader:
    """This reader gives an offering's book as one viewer may see it now.

    Its querysets hold only the rows that the viewer may see. Pass each row through `show`, which blanks the
    fields that they may not.
    """

    def __init__(self, offering: Offering, viewer: Viewer, *, matched: Counter[int] | None = None) -> None:
        """Pass `matched` if what the orders to be shown have traded is already known, by first version."""
        self.offering, self.procedure = offering, Procedure.of(offering)
        self.role, self.desk_role = role_on(offering, viewer), desk_role_on(offering, viewer)
        self.user = viewer if self.role and isinstance(viewer, User) else None
        self.visibility = self.procedure.visibility(offering, self.role) if self.role else Visibility.NOTHING
        if self.desk_role and self.desk_role != self.role:
            # A co-colocador sees what the lead does, but never another firm's clients (SYN-1).
            self.visibility = min(self.procedure.visibility(offering, self.desk_role), Visibility.BOOK)
        self._matched = matched

    @property
    def shows_other_firms(self) -> bool:
        return self.visibility >= Visibility.PRICES

    @property
    def sealed_segments(self) -> Sequence[str]:
        """Return the segments whose orders are hidden from this viewer, whatever it sees of the rest."""
        is_over = self.role == Role.REGULATOR and self.offering.phase in FINISHED
        return () if self.role == Role.EXCHANGE or is_over else self.procedure.sealed_segments(self.offering)

    @property
    def is_whole(self) -> bool:
        return self.visibility == Visibility.EVERYTHING and not self.sealed_segments

    @property
    def shows_demand(self) -> bool:
        """Return whether the viewer may see the quantity asked at each price."""
        desk = self.procedure.desk(self.offering) if self.offering.closed_at else None
        is_at_desk = desk is not None and (
            self.desk_role in desk.readers or is_shared_with(self.offering, self.role)
        )
        return self.shows_other_firms or is_at_desk

    def own_versions(self) -> OrderVersions:
        versions = self._all()
        if self.visibility == Visibility.NOTHING or self.user is None or self.user.broker_id is None:
            return versions.none()
        own = versions.filter(broker=self.user.broker_id)
        return own.filter(author=self.user) if self.visibility == Visibility.OWN_ENTRIES else own

    def history(self) -> OrderVersions:
        """Return every version of the orders that the viewer may see in full."""
        return self._unsealed() if self.visibility == Visibility.EVERYTHING else self.own_versions()

    def orders(self) -> OrderVersions:
        """Return the latest version of each visible order.

        A viewer who does not see everything gets other firms' orders only while they are live.
        """
        if self.visibility in (Visibility.PRICES, Visibility.BOOK):
            return self._unsealed().current().filter(self._own() | Q(status__in=OrderVersion.LIVE))
        return self.history().current()

    def order_or_404(self, order_id: UUID) -> OrderVersion:
        """Return the latest version of an order that the viewer may see in full."""
        found = self.history().filter(order_id=order_id).order_by("-version").first()
        if found is None:
            raise Http404
        return found

    def show(self, version: OrderVersion) -> SeenOrder:
        """Return what the viewer may see of a version. Fetch it with its broker and investor."""
        is_own = self.user is not None and version.broker_id == self.user.broker_id
        is_whole = is_own or self.visibility == Visibility.EVERYTHING
        names = ["version", "status", "side", "price", "quantity", "all_or_none", "received_at"]
        if is_whole or self.visibility == Visibility.BOOK:
            names += ["broker", "segment", "reference"]
        if is_whole:
            names += ["investor", "details", "receipt_number", "is_on_behalf"]
        seen = {name: getattr(version, name) for name in names}
        return SeenOrder(id=version.order_id, is_own=is_own, matched=self._matched_by(version), **seen)

    def totals(self, versions: OrderVersions) -> list[SideTotal]:
        """Return the totals of the live orders among these, for each side that has any, buys first."""
        self._load_matched()
        counts: Counter[str] = Counter()
        quantities: Counter[str] = Counter()
        for key, side, quantity in versions.live().values_list("pk", "side", "quantity"):
            counts[side] += 1
            quantities[side] += quantity - (self._matched[key] if self._matched else 0)
        return [SideTotal(side, counts[side], quantities[side]) for side in Side.values if counts[side]]

    def allowed_changes(self, version: OrderVersion) -> list[str]:
        """Return which of "amend" and "cancel" to offer. An amendment is checked again when it is sent."""
        if self.user is None or version.broker_id != self.user.broker_id or not version.is_live:
            return []
        problems = partial(self.procedure.change_problems, self.offering, self.offering.now(), version)
        changes = {"amend": OrderInput(version.quantity, version.price), "cancel": None}
        return [name for name, amended in changes.items() if all(each.field for each in problems(amended))]

    def show_all(self, versions: Iterable[OrderVersion]) -> list[SeenOrder]:
        return list(self.show_each(versions))

    def show_each(self, versions: Iterable[OrderVersion]) -> Iterator[SeenOrder]:
        """Show the orders one at a time, with no query for each."""
        self._load_matched()
        return map(self.show, versions)

    def _load_matched(self) -> None:
        if self._matched is None and self.procedure.is_continuous:
            self._matched = Counter()
            for side in Side.values:
                sums = self.offering.matches.order_by().values_list(side).annotate(Sum("quantity"))
                self._matched.update(dict(sums))

    def _matched_by(self, version: OrderVersion) -> int | None:
        if not self.procedure.is_continuous:
            return None
        # A match names the order's first version.
        first = version.ranks_as or version.pk
        if self._matched is not None:
            return self._matched[first]
        return sum(quantity for (quantity,) in _MATCHED.rows(order=first))

    def _all(self) -> OrderVersions:
        return all_versions(self.offering).select_related("broker", "investor")

    def _own(self) -> Q:
        return Q(broker=self.user.broker_id) if self.user and self.user.broker_id else Q(pk__in=[])

    def _unsealed(self) -> OrderVersions:
        sealed = self.sealed_segments
        return self._all().filter(self._own() | ~Q(segment__in=sealed)) if sealed else self._all()
