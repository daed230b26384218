from dataclasses import MISSING, asdict, dataclass, fields, replace
from decimal import Decimal
from typing import Any, Self

from auctions.engine.exact import as_text, from_text
from auctions.engine.problems import InvalidInput, Problem, quoted, raise_if_any
from auctions.engine.term_checks import term_problems
from brokers.tables.messages import Message, gettext_noop


@dataclass(frozen=True)
class Criterion:
    """Orders of `segment` (of any, if empty) that ask for less than `below` keep this percentage."""

    segment: str
    below: int
    keep_percent: Decimal


@dataclass(frozen=True)
class Taker:
    """A segment that takes the price which others form. With no `prorata`, it uses that of the terms."""

    segment: str
    quantity: int
    prorata: str | None = None


@dataclass(frozen=True)
class Terms:
    """Always valid: making one raises InvalidInput, with every problem."""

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
        """Whether a higher figure is better for the offeror."""
        return (self.quote == "price") == (self.side == "sell")

    def is_worse(self, price: Decimal, than: Decimal | None) -> bool:
        if than is None:
            return False
        return price < than if self.prefers_higher else price > than

    def with_cutoff(self, price: Decimal | None) -> Self:
        """The price that all pay or, where each order pays its own, the worst that is accepted."""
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
        reader = _Reader()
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
            further = [problem for problem in invalid.problems if problem.key not in reader.absent]
            raise InvalidInput(reader.problems + further) from None
        raise_if_any(reader.problems)
        return terms


class _Reader:
    """Checks the shape of the JSON and carries on, so that the values' problems are reported with it."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.absent: set[str] = set()

    def values(self, document: object, kind: type, place: str, optional: str = "") -> dict[str, Any]:
        prefix = f"{place}." if place else ""
        names = [field.name for field in fields(kind)]
        required = [
            field.name for field in fields(kind) if field.default is MISSING and field.name != optional
        ]
        if not isinstance(document, dict):
            self.problems.append(Problem(place, Message(gettext_noop("Debe ser un objeto JSON: {…}."))))
            self.absent.update(prefix + name for name in required)
            return dict.fromkeys(required)
        unknown = Message(gettext_noop("Clave desconocida. Se admiten: %(keys)s."), keys=", ".join(names))
        self.problems += [Problem(prefix + quoted(key), unknown) for key in document if key not in names]
        for name in required:
            if name not in document:
                self.problems.append(Problem(prefix + name, Message(gettext_noop("Falta esta clave."))))
                self.absent.add(prefix + name)
        return dict.fromkeys(required) | {name: document[name] for name in names if name in document}

    def rows(self, values: dict[str, Any], key: str, kind: type, optional: str = "") -> list[dict[str, Any]]:
        rows = values.get(key, [])
        if not isinstance(rows, list):
            self.problems.append(Problem(key, Message(gettext_noop("Debe ser una lista JSON: […]."))))
            return []
        return [self.values(row, kind, f"{key}[{index}]", optional) for index, row in enumerate(rows)]
