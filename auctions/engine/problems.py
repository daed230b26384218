"""This module describes what is wrong with the engine's input.

Each `*_fault` function checks one value and returns a message or None. Callers collect the messages, so that
one InvalidInput reports every problem at once.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from decimal import Decimal

from auctions.engine.exact import LARGEST_QUANTITY, MOST_DIGITS, is_within_limits
from brokers.lib.tables.messages import Gettext, Message, excerpt, gettext_noop

MOST_IN_SUMMARY = 20


@dataclass(frozen=True)
class InputProblem:
    """A problem points at one value of the input.

    `key` is a key of the terms, such as `takers[0].quantity`. If `order` (an index from 0) is set, `key` is a
    field of that order.
    """

    key: str
    message: Message
    order: int | None = None

    def render(self, gettext: Gettext = str) -> str:
        place = self.key if self.order is None else f"orders[{self.order}].{self.key}"
        cause = self.message.render(gettext)
        return f"{place}: {cause}" if place else cause


class InvalidInput(ValueError):
    def __init__(self, problems: list[InputProblem]) -> None:
        super().__init__(problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(problem.render() for problem in self.problems[:MOST_IN_SUMMARY])


def invalid_input(key: str, template: str) -> InvalidInput:
    """Return the exception for a single problem, at `key`."""
    return InvalidInput([InputProblem(key, Message(template))])


def raise_if_any(problems: Iterable[InputProblem]) -> None:
    if found := list(problems):
        raise InvalidInput(found)


def quoted(value: object) -> str:
    """Return a short, printable form of any value, for use in a message."""
    try:
        return excerpt(value)
    except (ValueError, RecursionError):  # Python will not print an integer of thousands of digits.
        return "…"


def integer_fault(
    value: object, *, least: int = 0, most: int = LARGEST_QUANTITY, multiple: int = 1
) -> Message | None:
    if type(value) is not int:
        template = gettext_noop(
            "Debe ser un número entero, sin comillas ni decimales; se recibió «%(value)s»."
        )
        return Message(template, value=quoted(value))
    if value < least:
        template = gettext_noop("Debe ser al menos %(least)s; se recibió %(value)s.")
        return Message(template, least=least, value=quoted(value))
    if value > most:
        return Message(gettext_noop("No puede ser mayor que %(most)s."), most=most)
    if value % multiple:
        template = gettext_noop("%(value)s no es múltiplo de %(multiple)s.")
        return Message(template, value=value, multiple=multiple)
    return None


def decimal_fault(value: object, *, positive: bool = False) -> Message | None:
    if not isinstance(value, Decimal) or not value.is_finite():
        template = gettext_noop('Debe ser un decimal exacto, escrito como "6.25"; se recibió «%(value)s».')
        return Message(template, value=quoted(value))
    if not is_within_limits(value):
        template = gettext_noop("Admite hasta %(most)s cifras enteras y %(most)s decimales.")
        return Message(template, most=MOST_DIGITS)
    if positive and value <= 0:
        return Message(gettext_noop("Debe ser mayor que cero; se recibió %(value)s."), value=f"{value:f}")
    return None


def text_fault(value: object, *, may_be_empty: bool = False) -> Message | None:
    if not isinstance(value, str):
        return Message(gettext_noop("Debe ser un texto; se recibió «%(value)s»."), value=quoted(value))
    if not value and not may_be_empty:
        return Message(gettext_noop("No puede quedar vacío."))
    return None


def choice_fault(value: object, choices: Collection[str]) -> Message | None:
    if isinstance(value, str) and value in choices:
        return None
    template = gettext_noop("«%(value)s» no es un valor admitido. Use uno de estos: %(choices)s.")
    return Message(template, value=quoted(value), choices=", ".join(choices))


def problems_among(
    faults: dict[str, Message | None], *, prefix: str = "", order: int | None = None
) -> list[InputProblem]:
    """Return a problem for each key whose check gave a message."""
    return [InputProblem(prefix + key, fault, order) for key, fault in faults.items() if fault]
