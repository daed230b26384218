"""The shape of every write: read the clock, open a transaction, lock the offering, record the event."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from auctions.models import Offering, Phase
from auctions.selectors import schedule
from auctions.selectors.parties import role_on
from auctions.services.arrivals import delay_next_step
from auctions.signals import phase_changed
from brokers import clock
from brokers.access import NOT_YOUR_ROLE
from brokers.arrival import current_arrival
from brokers.database.prepared import PreparedLookup
from brokers.models import AuditEvent, Role, User
from brokers.refusals import Forbidden, Refusal
from brokers.services.audit import append_event
from brokers.services.notices import notify
from brokers.text import Text, fill

_LOCKED = PreparedLookup(Offering, "pk", locks=True)


@dataclass
class Write:
    offering: Offering
    actor: User | None  # None is the scheduler.
    now: datetime
    # Order entry turns this off, to spare the rush an update. Whatever then changes the offering turns it on.
    saves_offering: bool = True

    @property
    def today(self) -> date:
        return self.offering.market.day_of(self.now)

    @property
    def user(self) -> User:
        if self.actor is None:
            raise Forbidden(NOT_YOUR_ROLE)
        return self.actor

    def require_role(self, *roles: Role, rule: str = "") -> None:
        if role_on(self.offering, self.user) not in roles:
            raise Forbidden(NOT_YOUR_ROLE, rule=rule)

    def require_phase(self, *phases: Phase, rule: str = "") -> None:
        if self.offering.phase not in phases:
            message = _("No es posible en el estado actual de la oferta: %(phase)s.")
            raise Refusal(fill(message, phase=Phase(self.offering.phase).label), rule=rule)

    def record(self, kind: str, *, is_sealed: bool = False, **data: Any) -> AuditEvent:
        """`is_sealed` hides the event from whoever cannot see the whole book."""
        offering = self.offering
        return append_event(
            offering.market, offering.chain, kind, data, actor=self.actor, at=self.now, is_sealed=is_sealed
        )

    def move_to(self, phase: Phase, kind: str, **data: Any) -> AuditEvent:
        previous, self.offering.phase, self.saves_offering = self.offering.phase, phase, True
        event = self.record(kind, phase=phase.value, **data)
        phase_changed.send(Offering, write=self, previous=previous)
        return event

    def remember(self, **values: Any) -> None:
        self.offering.memo = self.offering.memo | values
        self.saves_offering = True

    def tell(self, users: Iterable[User], subject: Text, body: Text = "") -> None:
        subject = fill("%(code)s: %(subject)s", code=self.offering.code, subject=subject)
        notify(users, subject, body, path=self.offering.get_absolute_url())


@contextmanager
def writing(offering: Offering, *, actor: User | None, arrived_at: datetime | None = None) -> Iterator[Write]:
    """Yield a fresh, locked copy. The caller's copy is brought up to date only if all goes well.

    A person's write is timed by its request's arrival, and the next step waits for it. A caller that passes
    `arrived_at` has seen to the waiting.
    """
    is_arriving = actor is not None and arrived_at is None
    moment = (current_arrival() if is_arriving else arrived_at) or clock.now()
    with delay_next_step(offering) if is_arriving else nullcontext(), transaction.atomic():
        locked = lock_offering(offering)
        write = Write(locked, actor, moment + locked.clock_offset)
        yield write
        if write.saves_offering:
            step = schedule.next_step(locked)
            locked.next_due_at = schedule.due_time(locked, step) if step else None
            locked.save()
    for field in Offering._meta.concrete_fields:
        setattr(offering, field.attname, getattr(locked, field.attname))


def lock_offering(offering: Offering) -> Offering:
    locked = _LOCKED.get(offering.pk)
    locked.market = offering.market
    return locked
