"""Every change to an offering goes through a `Write`, which `auctions.services.writing` opens."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django.utils.translation import gettext_lazy as _

from auctions.contract.roles import role_on
from auctions.contract.state import State
from auctions.models import Offering, Phase, Security
from auctions.signals import phase_changed
from brokers.domain.access import NOT_YOUR_ROLE
from brokers.lib.evidence.canonical import plain
from brokers.lib.refusals import Forbidden, Refusal
from brokers.lib.text import Text, fill, in_every_language
from brokers.models import AuditEvent, Role, User
from brokers.services.audit import append_event
from brokers.services.notices import notify_each


def about(security: Security) -> str:
    """Return the issuer and the security, as every notice about them names them."""
    return f"{security.issuer.name}, {security.name} ({security.symbol})"


@dataclass(frozen=True)
class HeldNotice:
    """This notice about one series waits for those of the aviso's other series. Its texts are by language."""

    offering: Offering
    users: list[User]
    subjects: dict[str, str]
    bodies: dict[str, str]


@dataclass
class Write:
    """A write holds a locked offering, the user who is changing it, and the time of the change."""

    offering: Offering
    actor: User | None  # None is the scheduler.
    now: datetime
    # Order entry turns this off, to save an UPDATE for each order. Any change to the offering turns it on.
    saves_offering: bool = True
    # A write to a whole aviso gathers its series' notices here, to send them as one.
    held_notices: list[HeldNotice] | None = None

    @property
    def today(self) -> date:
        return self.offering.market.day_of(self.now)

    @property
    def user(self) -> User:
        """Return the acting user, and refuse if the scheduler is acting."""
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
        """Add an event to the audit trail. A sealed one is hidden from whoever cannot see the whole book."""
        offering = self.offering
        return append_event(
            offering.market, offering.chain, kind, data, actor=self.actor, at=self.now, is_sealed=is_sealed
        )

    def move_to(self, phase: Phase, kind: str, **data: Any) -> AuditEvent:
        """Change the phase, record an event of this kind, and send `phase_changed`."""
        previous, self.offering.phase, self.saves_offering = self.offering.phase, phase, True
        event = self.record(kind, phase=phase.value, **data)
        phase_changed.send(Offering, write=self, previous=previous)
        return event

    def set_state(self, state: State) -> None:
        """Store the fields that differ from the offering's present state, and leave the others alone."""
        present = vars(state.of(self.offering))
        if changed := {name: value for name, value in vars(state).items() if value != present[name]}:
            self.remember(**plain(changed))

    def take_state_from(self, draft: Offering) -> None:
        """Take over all the state of a correction's draft, which began as a copy of this offering's."""
        self.remember(**draft.memo)

    def remember(self, **values: Any) -> None:
        """Store JSON values with no check of their names or types. Prefer `set_state`, which is typed."""
        self.offering.memo = self.offering.memo | values
        self.saves_offering = True

    def notify(self, users: Iterable[User], subject: Text, body: Text = "") -> None:
        self.notify_each([(users, subject, body)])

    def notify_each(self, notices: Iterable[tuple[Iterable[User], Text, Text]]) -> None:
        """Send several notices, each given as its users, subject and body, with the queries of one."""
        offering = self.offering
        if self.held_notices is not None:
            for users, subject, body in notices:
                texts = in_every_language(subject), in_every_language(body)
                self.held_notices.append(HeldNotice(offering, list(dict.fromkeys(users)), *texts))
            return
        with_code = (
            (users, fill("%(code)s: %(subject)s", code=offering.code, subject=subject), body)
            for users, subject, body in notices
        )
        notify_each(with_code, path=offering.get_absolute_url(), about=about(offering.security))
