from collections.abc import Iterator
from typing import TYPE_CHECKING

from auctions.engine.exact import MOST_DIGITS, as_text
from auctions.engine.problems import (
    Problem,
    choice_fault,
    decimal_fault,
    integer_fault,
    problems_among,
    quoted,
    text_fault,
)
from auctions.engine.prorata import METHODS
from brokers.tables.messages import Message, gettext_noop

if TYPE_CHECKING:
    from auctions.engine.terms import Criterion, Terms

CHOICES = {
    "quote": ("price", "rate"),
    "side": ("sell", "buy"),
    "pricing": ("uniform", "discriminatory", "mixed"),
    "prorata": tuple(METHODS),
    "priority": ("price", "none"),
    "drop": ("together", "one_by_one"),
    "average_of": ("demand", "accepted"),
}


def term_problems(terms: "Terms") -> Iterator[Problem]:
    multiple = 1 if integer_fault(terms.multiple, least=1) else terms.multiple
    faults = _value_faults(terms, multiple)
    yield from problems_among(faults)
    yield from _clashes(terms, {key for key, fault in faults.items() if fault})
    for index, criterion in enumerate(terms.criteria):
        yield from problems_among(_criterion_faults(criterion), prefix=f"criteria[{index}].")
    yield from _taker_problems(terms, multiple)


def _value_faults(terms: "Terms", multiple: int) -> dict[str, Message | None]:
    faults = {
        "quantity": integer_fault(terms.quantity, least=1, multiple=multiple),
        "multiple": integer_fault(terms.multiple, least=1),
        **{key: choice_fault(getattr(terms, key), choices) for key, choices in CHOICES.items()},
        "minimum_total": integer_fault(terms.minimum_total, multiple=multiple),
        "minimum_award": integer_fault(terms.minimum_award, multiple=multiple),
        "decimals": integer_fault(terms.decimals, most=MOST_DIGITS),
    }
    if terms.market_limit is not None:
        faults["market_limit"] = integer_fault(terms.market_limit, multiple=multiple)
    for key, value in (("base", terms.base), ("price", terms.price)):
        if value is not None:
            faults[key] = decimal_fault(value, positive=terms.quote == "price")
    return faults


def _clashes(terms: "Terms", faulty: set[str]) -> Iterator[Problem]:
    if terms.pricing != "uniform" and "pricing" not in faulty:
        if terms.price is not None:
            yield Problem(
                "price", Message(gettext_noop("Un precio fijo solo se admite con pricing «uniform»."))
            )
        if terms.priority == "none":
            yield Problem("priority", Message(gettext_noop("«none» solo se admite con pricing «uniform».")))
    comparable = not faulty & {"price", "base", "quote", "side"}
    if comparable and terms.price is not None and terms.is_worse(terms.price, terms.base):
        template = gettext_noop("%(price)s es peor para el oferente que la base, %(base)s.")
        yield Problem("price", Message(template, price=as_text(terms.price), base=as_text(terms.base)))


def _criterion_faults(criterion: "Criterion") -> dict[str, Message | None]:
    percent_fault = decimal_fault(criterion.keep_percent)
    if not percent_fault and not 0 <= criterion.keep_percent <= 100:
        percent_fault = Message(gettext_noop("Debe estar entre 0 y 100."))
    return {
        "segment": text_fault(criterion.segment, may_be_empty=True),
        "below": integer_fault(criterion.below),
        "keep_percent": percent_fault,
    }


def _taker_problems(terms: "Terms", multiple: int) -> Iterator[Problem]:
    segments: set[str] = set()
    reserved = 0
    for index, taker in enumerate(terms.takers):
        faults = {
            "segment": text_fault(taker.segment),
            "quantity": integer_fault(taker.quantity, multiple=multiple),
            "prorata": None if taker.prorata is None else choice_fault(taker.prorata, METHODS),
        }
        if not faults["segment"]:
            if taker.segment in segments:
                template = gettext_noop("El segmento «%(segment)s» está repetido.")
                faults["segment"] = Message(template, segment=quoted(taker.segment))
            segments.add(taker.segment)
        if not integer_fault(taker.quantity):
            reserved += taker.quantity
        yield from problems_among(faults, prefix=f"takers[{index}].")
    if not integer_fault(terms.quantity, least=1) and reserved > terms.quantity:
        template = gettext_noop(
            "Los segmentos reservan %(reserved)s, más que la cantidad ofrecida, %(quantity)s."
        )
        yield Problem("takers", Message(template, reserved=reserved, quantity=terms.quantity))
