"""What an action declares: who may do it, when, and with what."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from django import forms

from auctions.models import Offering, Phase
from brokers.lib.text import Text
from brokers.models import Role, User

Fields = Callable[[Offering], dict[str, forms.Field]]


def no_fields(_offering: Offering) -> dict[str, forms.Field]:
    return {}


@dataclass(frozen=True)
class ActionDeclaration:
    name: str
    run: Callable[..., Any]
    label: Text
    explanation: Text  # What will happen, read before confirming.
    done: Text
    roles: Sequence[Role]
    phases: Sequence[Phase]
    fields: Fields = no_fields  # Their cleaned values are `run`'s keywords.
    applies: Callable[[Offering], bool] = lambda _offering: True
    is_for: Callable[[Offering, User], bool] = lambda _offering, _user: True  # Narrows `roles`.
    rule: Callable[[Offering], str] | str = ""
    tone: Literal["primary", "plain", "danger"] = "plain"
    at_desk: bool = False  # Of `roles`, only those who sit at the procedure's desk.
    is_awaited: bool = False  # While it is offered, it is a task on the dashboard.
    leads_to: str = "offering"  # The route to go to afterwards.
    prefilled: Sequence[str] = ()  # The fields that a link to its page may fill in.

    do_not_call_in_templates = True
