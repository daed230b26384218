"""An action is a service that also declares who may call it, when, and with what.

Its button, its form, its page, its API endpoint and its checks all come from that one declaration. What it
acts on is its subject: an offering for `Action`, or one of an offering's trades for `TradeAction`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from django import forms
from django.http import Http404
from django.utils.translation import gettext_lazy as _

from auctions.contract.roles import role_on
from auctions.contract.write import Write
from auctions.models import Offering, Phase
from brokers.domain.access import NOT_YOUR_ROLE
from brokers.lib.refusals import Forbidden, Refusal
from brokers.lib.text import Text
from brokers.models import Role, User

Subject = TypeVar("Subject")
Fields = dict[str, forms.Field]
NOT_APPLICABLE = _("Esta acción no corresponde a esta oferta en este momento.")


class Figure(NamedTuple):
    label: Text
    value: Text


@dataclass(frozen=True)
class Consequences:
    """These say in figures what an action would do now, and what its user may have overlooked."""

    figures: Sequence[Figure] = ()
    warnings: Sequence[Text] = ()

    def __str__(self) -> str:
        """Return it all as one paragraph, for a dialog that asks for confirmation."""
        return " ".join([*(f"{label}: {value}." for label, value in self.figures), *map(str, self.warnings)])


def no_consequences(_subject: object, _user: User) -> Consequences:
    return Consequences()


def no_fields(_offering: object) -> Fields:
    return {}


@dataclass(frozen=True)
class BaseAction(ABC, Generic[Subject]):
    """This class declares and checks an action. A subclass says how its subject is locked and changed."""

    name: str
    run: Callable[..., Any]
    label: Text
    explanation: Text  # The user reads this before confirming.
    done: Text  # The user reads this afterwards.
    roles: Sequence[Role]
    phases: Sequence[Phase]
    fields: Callable[[Subject], Fields] = no_fields  # Their cleaned values are `run`'s keywords.
    applies: Callable[[Subject], bool] = lambda _offering: True  # Narrows `phases`.
    is_for: Callable[[Subject, User], bool] = lambda _offering, _user: True  # Narrows `roles`.
    rule: Callable[[Offering], str] | str = ""  # A refusal cites this rule.
    tone: Literal["primary", "plain", "danger"] = "plain"
    at_desk: bool = False  # The roles of the procedure's desk, if it has one, replace `roles`.
    is_awaited: bool = False  # While the action is offered, it is a task on the dashboard.
    leads_to: str = "offering"  # The route to go to afterwards.
    prefilled: Sequence[str] = ()  # The fields that a link to its page may fill in.
    # Whatever cannot be undone declares these. They are asked for only once `require` has passed.
    consequences: Callable[[Subject, User], Consequences] = no_consequences
    has_button: bool = True  # Without one, only the API offers it.
    why_not: Text = NOT_APPLICABLE  # The refusal when `applies` is false.
    why_not_for: Text = NOT_YOUR_ROLE  # The refusal when `is_for` is false.

    do_not_call_in_templates = True

    @abstractmethod
    def offering_of(self, subject: Subject, /) -> Offering:
        """Return the offering whose lock, roles and phase govern the subject."""

    @abstractmethod
    def perform(self, subject: Subject, /, *, actor: User, **values: Any) -> Any:
        """Lock the offering, call `require` on the subject as it now stands, and then call `run`."""

    def roles_on(self, offering: Offering) -> Sequence[Role]:
        return self.roles

    def rule_on(self, offering: Offering) -> str:
        return self.rule if isinstance(self.rule, str) else self.rule(offering)

    def was_done(self, subject: Subject, actor: User, key: str, /) -> bool:
        """Return whether the action takes a `key` field, and the actor's firm has already used this key."""
        return False

    def require(self, subject: Subject, actor: User, /) -> None:
        """Refuse unless the actor may perform the action now.

        Call this before showing or reading the form too, because its choices may be confidential.
        """
        offering = self.offering_of(subject)
        write, rule = Write(offering, actor, offering.now()), self.rule_on(offering)
        write.require_role(*self.roles_on(offering), rule=rule)
        if not self.is_for(subject, actor):
            raise Forbidden(self.why_not_for, rule=rule)
        write.require_phase(*self.phases, rule=rule)
        if not self.applies(subject):
            raise Refusal(self.why_not, rule=rule)


def offered_among(
    actions: Iterable[BaseAction[Subject]], subject: Subject, offering: Offering, user: User
) -> list[BaseAction[Subject]]:
    """Return the actions that `require` would allow, trying the cheapest conditions first."""
    role = role_on(offering, user)
    possible = (each for each in actions if role in each.roles_on(offering) and offering.phase in each.phases)
    return [each for each in possible if each.applies(subject) and each.is_for(subject, user)]


def named_or_404(actions: Iterable[BaseAction[Subject]], name: str) -> BaseAction[Subject]:
    for each in actions:
        if each.name == name:
            return each
    raise Http404
