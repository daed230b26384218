"""This module performs the actions on an offering. `auctions.contract.actions` explains what one is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure, Write, display
from auctions.contract.actions import NOT_APPLICABLE, BaseAction, named_or_404, offered_among
from auctions.models import Offering, Phase
from auctions.services.arrivals import delay_next_step
from auctions.services.together import across_series, together
from brokers.lib.refusals import Refusal
from brokers.models import Role, User, Viewer
from brokers.services.idempotency import Answer, KeyedRequest, do_once, was_done
from brokers.web.forms.fields import LongTextField

# On one series of an aviso, these actions are performed on every series (SER-1). Any other acts on its own
# series, and `series.keep_in_step` then sees that the rest follow where they must, as in an annulment.
OF_THE_WHOLE_AVISO = {
    *("submit_aviso", "withdraw_aviso", "return_aviso", "approve_aviso", "discard_draft", "correct_aviso"),
    *("extend_window", "suspend_offering", "resume_offering", "cancel_offering"),
    *("declare_void", "execute_instruction", "return_instruction", "extend_decision"),
    *("share_demand", "stop_sharing_demand"),
}


def reason_field(_offering: Offering) -> dict[str, forms.Field]:
    return {"reason": LongTextField(label=_("Motivo"), max_length=1000)}


def key_field() -> dict[str, forms.Field]:
    """Return the field by which an API call can give its idempotency key in the body."""
    return {"key": forms.CharField(required=False, max_length=64, widget=forms.HiddenInput)}


@dataclass(frozen=True)
class Action(BaseAction[Offering]):
    """An `Action` acts on an offering. Call it as any service: `action(offering, actor=user, **values)`."""

    def __post_init__(self) -> None:
        if self.name in OF_THE_WHOLE_AVISO:
            object.__setattr__(self, "consequences", across_series(self.consequences))

    def offering_of(self, offering: Offering) -> Offering:
        return offering

    def perform(self, offering: Offering, *, actor: User, key: str = "", **values: Any) -> Any:  # type: ignore[override]
        """Perform the action. If the firm repeats it under the same `key`, do nothing and return None."""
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

    __call__ = perform

    def _perform(self, offering: Offering, actor: User, values: dict[str, Any]) -> Any:
        with together(offering, actor=actor) as held:
            with held.writing(offering) as write:
                self.check(write)
                outcome = self.run(write, **values)
            # The first series' revision stands for all of them, and has just been checked.
            shared = {name: value for name, value in values.items() if name != "revision"}
            for other in held.series[1:] if self.name in OF_THE_WHOLE_AVISO else ():
                with held.writing(other) as write:
                    self.check(write)
                    self.run(write, **shared)
            return outcome

    def was_done(self, offering: Offering, actor: User, key: str) -> bool:
        is_used = was_done(KeyedRequest(key, _key_scope(offering, actor)))
        return is_used and self.is_for(offering, actor) and "key" in self.fields(offering)

    def roles_on(self, offering: Offering) -> Sequence[Role]:
        desk = Procedure.of(offering).desk(offering) if self.at_desk and offering.is_public else None
        return desk.roles if desk else self.roles

    def check(self, write: Write) -> None:
        """Refuse unless the action is allowed and is one of this offering's, which a script may get wrong."""
        self.require(write.offering, write.user)
        if self not in actions_of(write.offering):
            raise Refusal(NOT_APPLICABLE, rule=self.rule_on(write.offering))


def _key_scope(offering: Offering, actor: User) -> list[str]:
    return ["action", offering.chain, actor.broker.code if actor.broker else f"user {actor.pk}"]


def _comparable(value: object) -> object:
    return display.tidy(value) if isinstance(value, Decimal) else value


# Every procedure has these actions. `auctions.wiring` fills the list.
COMMON_ACTIONS: list[Action] = []
# While an offering is published, these act on its correction, in place of the common ones of the same names.
CORRECTION_ACTIONS: list[Action] = []


def action(name: str = "", **declaration: Any) -> Callable[[Callable[..., Any]], Action]:
    """Turn `def name(write, **values)` into `name(offering, actor=user, **values)`."""
    return lambda run: Action(name=name or run.__name__, run=run, **declaration)


def actions_of(offering: Offering) -> list[BaseAction[Offering]]:
    """Return the common actions and the procedure's own, which replace common ones of the same name."""
    correcting = CORRECTION_ACTIONS if offering.phase == Phase.PUBLISHED else []
    every = (*COMMON_ACTIONS, *correcting, *Procedure.of(offering).actions)
    return list({each.name: each for each in every}.values())


def offered_actions(offering: Offering, viewer: Viewer) -> list[BaseAction[Offering]]:
    return offered_among(actions_of(offering), offering, offering, viewer) if isinstance(viewer, User) else []


def action_or_404(offering: Offering, name: str) -> BaseAction[Offering]:
    return named_or_404(actions_of(offering), name)
