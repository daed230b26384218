"""An action is a service that also says who may call it, when, and with what.

From that one declaration come its button, its form, its API endpoint and its checks of actor and phase.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, cast

from django import forms
from django.http import Http404
from django.utils.translation import gettext_lazy as _

from auctions.contract import display
from auctions.contract.actions import ActionDeclaration
from auctions.contract.procedure import Procedure
from auctions.contract.roles import role_on
from auctions.contract.write import Write
from auctions.models import Offering
from auctions.services.arrivals import delay_next_step
from auctions.services.writing import writing
from brokers.domain.access import NOT_YOUR_ROLE
from brokers.lib.refusals import Forbidden, Refusal
from brokers.models import Role, User, Viewer
from brokers.services.idempotency import Answer, KeyedRequest, do_once, was_done
from brokers.web.forms.fields import LongTextField


def reason_field(_offering: Offering) -> dict[str, forms.Field]:
    return {"reason": LongTextField(label=_("Motivo"), max_length=1000)}


def key_field() -> dict[str, forms.Field]:
    """Return the field by which an API call can give its idempotency key in the body."""
    return {"key": forms.CharField(required=False, max_length=64, widget=forms.HiddenInput)}


class Action(ActionDeclaration):
    def __call__(self, offering: Offering, *, actor: User, key: str = "", **values: Any) -> Any:
        """Do the action. Sent again by the same firm under the same `key`, it does nothing and gives None."""
        if not key:
            return self._perform(offering, actor, values)
        outcomes = []

        def work() -> Answer:
            outcomes.append(self._perform(offering, actor, values))
            return Answer()

        stated = {name: _comparable(value) for name, value in values.items() if value not in (None, "")}
        with delay_next_step(offering):
            do_once(KeyedRequest(key, _key_scope(offering, actor), [self.name, stated]), work)
        return outcomes[0] if outcomes else None

    def _perform(self, offering: Offering, actor: User, values: dict[str, Any]) -> Any:
        with writing(offering, actor=actor) as write:
            self.check(write)
            return self.run(write, **values)

    def was_done(self, offering: Offering, actor: User, key: str) -> bool:
        """Return whether this action takes a `key`, and the actor's firm has used this one."""
        is_used = was_done(KeyedRequest(key, _key_scope(offering, actor)))
        return is_used and self.is_for(offering, actor) and "key" in self.fields(offering)

    def check_now(self, offering: Offering, actor: User) -> None:
        """Check before showing or reading the form, whose choices may be no business of this actor's."""
        self.check(Write(offering, actor, offering.now()))

    def roles_on(self, offering: Offering) -> Sequence[Role]:
        desk = Procedure.of(offering).desk(offering) if self.at_desk and offering.is_public else None
        return desk.roles if desk else self.roles

    def check(self, write: Write) -> None:
        rule = self.rule if isinstance(self.rule, str) else self.rule(write.offering)
        write.require_role(*self.roles_on(write.offering), rule=rule)
        if not self.is_for(write.offering, write.user):
            raise Forbidden(NOT_YOUR_ROLE, rule=rule)
        write.require_phase(*self.phases, rule=rule)
        if self not in actions_of(write.offering) or not self.applies(write.offering):
            raise Refusal(_("Esta acción no corresponde a esta oferta en este momento."), rule=rule)


def _key_scope(offering: Offering, actor: User) -> list[str]:
    return ["action", offering.chain, actor.broker.code if actor.broker else f"user {actor.pk}"]


def _comparable(value: object) -> object:
    return display.tidy(value) if isinstance(value, Decimal) else value


# Those of every procedure. Each app's wiring adds its own.
COMMON_ACTIONS: list[Action] = []


def action(**declaration: Any) -> Callable[[Callable[..., Any]], Action]:
    """Turns `def name(write, **values)` into `name(offering, actor=user, **values)`."""
    return lambda run: Action(name=run.__name__, run=run, **declaration)


def actions_of(offering: Offering) -> list[Action]:
    """A procedure's own action replaces a common one of the same name."""
    own = cast(Sequence[Action], Procedure.of(offering).actions)
    return list({each.name: each for each in (*COMMON_ACTIONS, *own)}.values())


def offered_actions(offering: Offering, viewer: Viewer) -> list[Action]:
    if not isinstance(viewer, User):
        return []
    role = role_on(offering, viewer)
    return [
        each
        for each in actions_of(offering)
        if role in each.roles_on(offering)
        and offering.phase in each.phases
        and each.is_for(offering, viewer)
        and each.applies(offering)
    ]


def action_or_404(offering: Offering, name: str) -> Action:
    found = next((each for each in actions_of(offering) if each.name == name), None)
    if found is None:
        raise Http404
    return found
