"""This module defines the terms of an allocation, checks them, and converts them to and from JSON."""

from collections.abc import Iterator
from dataclasses import MISSING, asdict, dataclass, fields, replace
from decimal import Decimal
from typing import Any, Self

from auctions.engine.exact import MOST_DIGITS, as_text, from_text
from auctions.engine.problems import (
    InputProblem,
    InvalidInput,
    choice_fault,
    decimal_fault,
    integer_fault,
    problems_among,
    quoted,
    raise_if_any,
    text_fault,
)
from auctions.engine.prorata import METHODS
from brokers.lib.tables.messages import Message, gettext_noop

CHOICES = {
    "quote": ("price", "rate"),
    "side": ("sell", "buy"),
    "pricing": ("uniform", "discriminatory", "mixed"),
    "prorata": tuple(METHODS),
    "priority": ("price", "none"),
    "drop": ("together", "one_by_one"),
    "average_of": ("demand", "accepted"),
}


@dataclass(frozen=True)
class Criterion:
    """A criterion cuts orders smaller than `below` to `keep_percent`. An empty `segment` means all."""

    segment: str
    below: int
    keep_percent: Decimal


@dataclass(frozen=True)
class Taker:
    """A taker segment accepts the price that other orders form. `prorata` defaults to the terms'."""

    segment: str
    quantity: int
    prorata: str | None = None


@dataclass(frozen=True)
class AllocationTerms:
    """The terms say what is offered and by which rules. docs/allocation.md explains each field.

    An instance is always valid: the constructor raises InvalidInput, with every problem.
    """

    quantity: int
    multiple: int = 1
    quote: str = "price"
    side: str = "sell"
    pricing: str = "uniform"
    prorata: str = "largest_order"
    base: Decimal | None = None
    price: Decimal | None = None
    priority: str = "price"
    minimum_total: int = 0
    minimum_award: int = 0
    drop: str = "together"
    market_limit: int | None = None
    average_of: str = "demand"
    decimals: int = 6
    criteria: tuple[Criterion, ...] = ()
    takers: tuple[Taker, ...] = ()

    def __post_init__(self) -> None:
        raise_if_any(term_problems(self))

    @property
    def prefers_higher(self) -> bool:
        """Return whether a higher figure is better for the offeror."""
        return (self.quote == "price") == (self.side == "sell")

    def is_worse(self, price: Decimal, than: Decimal | None) -> bool:
        """Return whether `price` is worse for the offeror than `than`. Nothing is worse than None."""
        if than is None:
            return False
        return price < than if self.prefers_higher else price > than

    def with_cutoff(self, price: Decimal | None) -> Self:
        """Return these terms with a cut-off: as the price if pricing is uniform, or else as the base."""
        if price is None:
            return self
        return replace(self, price=price) if self.pricing == "uniform" else replace(self, base=price)

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {
            "base": as_text(self.base),
            "price": as_text(self.price),
            "criteria": [
                asdict(criterion) | {"keep_percent": as_text(criterion.keep_percent)}
                for criterion in self.criteria
            ],
            "takers": [asdict(taker) for taker in self.takers],
        }

    @classmethod
    def from_json(cls, document: object) -> Self:
        """Build terms from parsed JSON, or raise InvalidInput with every problem of shape or value."""
        reader = _JsonReader()
        values = reader.values(document, cls, "")
        for key in ("base", "price"):
            values[key] = from_text(values.get(key))
        values["criteria"] = tuple(
            Criterion(
                "" if row.get("segment") is None else row["segment"],
                row["below"],
                from_text(row["keep_percent"]),
            )
            for row in reader.rows(values, "criteria", Criterion, optional="segment")
        )
        values["takers"] = tuple(Taker(**row) for row in reader.rows(values, "takers", Taker))
        try:
            terms = cls(**values)
        except InvalidInput as invalid:
            value_problems = [problem for problem in invalid.problems if problem.key not in reader.absent]
            raise InvalidInput(reader.problems + value_problems) from None
        raise_if_any(reader.problems)
        return terms


def term_problems(terms: AllocationTerms) -> Iterator[InputProblem]:
    """Yield everything that is wrong with the terms, alone or in combination."""
    multiple = 1 if integer_fault(terms.multiple, least=1) else terms.multiple
    faults = _value_faults(terms, multiple)
    yield from problems_among(faults)
    yield from _conflicts(terms, {key for key, fault in faults.items() if fault})
    for index, criterion in enumerate(terms.criteria):
        yield from problems_among(_criterion_faults(criterion), prefix=f"criteria[{index}].")
    yield from _taker_problems(terms, multiple)


def _value_faults(terms: AllocationTerms, multiple: int) -> dict[str, Message | None]:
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


def _conflicts(terms: AllocationTerms, faulty: set[str]) -> Iterator[InputProblem]:
    """Yield the problems of values that contradict each other, skipping keys that are already `faulty`."""
    if terms.pricing != "uniform" and "pricing" not in faulty:
        if terms.price is not None:
            template = gettext_noop("Un precio fijo solo se admite con pricing «uniform».")
            yield InputProblem("price", Message(template))
        if terms.priority == "none":
            template = gettext_noop("«none» solo se admite con pricing «uniform».")
            yield InputProblem("priority", Message(template))
    comparable = not faulty & {"price", "base", "quote", "side"}
    if comparable and terms.price is not None and terms.is_worse(terms.price, terms.base):
        template = gettext_noop("%(price)s es peor para el oferente que la base, %(base)s.")
        yield InputProblem("price", Message(template, price=as_text(terms.price), base=as_text(terms.base)))


def _criterion_faults(criterion: Criterion) -> dict[str, Message | None]:
    percent_fault = decimal_fault(criterion.keep_percent)
    if not percent_fault and not 0 <= criterion.keep_percent <= 100:
        percent_fault = Message(gettext_noop("Debe estar entre 0 y 100."))
    return {
        "segment": text_fault(criterion.segment, may_be_empty=True),
        "below": integer_fault(criterion.below),
        "keep_percent": percent_fault,
    }


def _taker_problems(terms: AllocationTerms, multiple: int) -> Iterator[InputProblem]:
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
        yield InputProblem("takers", Message(template, reserved=reserved, quantity=terms.quantity))


class _JsonReader:
    """This reader notes unknown keys, missing keys and wrong shapes, and goes on to the values."""

    def __init__(self) -> None:
        self.problems: list[InputProblem] = []
        self.absent: set[str] = set()

    def values(self, document: object, kind: type, place: str, optional: str = "") -> dict[str, Any]:
        """Return the object's values for the fields of the dataclass `kind`, with None for a missing one."""
        prefix = f"{place}." if place else ""
        names = [field.name for field in fields(kind)]
        required = [
            field.name for field in fields(kind) if field.default is MISSING and field.name != optional
        ]
        if not isinstance(document, dict):
            self.problems.append(InputProblem(place, Message(gettext_noop("Debe ser un objeto JSON: {…}."))))
            self.absent.update(prefix + name for name in required)
            return dict.fromkeys(required)
        unknown = Message(gettext_noop("Clave desconocida. Se admiten: %(keys)s."), keys=", ".join(names))
        self.problems += [InputProblem(prefix + quoted(key), unknown) for key in document if key not in names]
        for name in required:
            if name not in document:
                self.problems.append(InputProblem(prefix + name, Message(gettext_noop("Falta esta clave."))))
                self.absent.add(prefix + name)
        return dict.fromkeys(required) | {name: document[name] for name in names if name in document}

    def rows(self, values: dict[str, Any], key: str, kind: type, optional: str = "") -> list[dict[str, Any]]:
        rows = values.get(key, [])
        if not isinstance(rows, list):
            self.problems.append(InputProblem(key, Message(gettext_noop("Debe ser una lista JSON: […]."))))
            return []
        return [self.values(row, kind, f"{key}[{index}]", optional) for index, row in enumerate(rows)]
