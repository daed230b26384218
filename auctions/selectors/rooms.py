"""A room shows a live book. It is read once for each change, however many watch it, and takes no lock."""

from threading import Condition
from typing import Any

from cachetools import LRUCache, cached
from django.http import Http404

from auctions.contract import Procedure, Room, State
from auctions.models import Offering
from auctions.selectors.orders import BookReader
from brokers.domain.access import NOT_YOUR_ROLE
from brokers.lib.refusals import Forbidden
from brokers.models import AuditEvent, Viewer

ROOMS_REMEMBERED = 64


def has_room(offering: Offering, viewer: Viewer) -> bool:
    is_live = bool(Procedure.of(offering).room_template) and offering.is_public
    return is_live and BookReader(offering, viewer).shows_other_firms


class RoomReader:
    def __init__(self, offering: Offering, viewer: Viewer) -> None:
        self.book = BookReader(offering, viewer)
        if not self.book.procedure.room_template or not offering.is_public:
            raise Http404
        if not self.book.shows_other_firms:
            raise Forbidden(NOT_YOUR_ROLE, rule=self.book.procedure.rules.secrecy)
        events = AuditEvent.objects.filter(chain=offering.chain).order_by("-sequence")
        self.state: str = events.values_list("hash", flat=True)[0]

    def contents(self) -> dict[str, Any]:
        room, user = _read(self.state, self.book.offering), self.book.user
        own = room.own.get(user.broker_id) if user and user.broker_id else None
        return {"state": self.state, **room.shared, "own": own}


@cached(LRUCache(ROOMS_REMEMBERED), key=lambda state, _offering: state, condition=Condition())
def _read(state: str, offering: Offering) -> Room:
    """Read the room from a reloaded offering, so that it is no older than the state that keys it."""
    offering.refresh_from_db(fields=["phase", "stated_terms", State.COLUMN])
    return Procedure.of(offering).room(offering)
