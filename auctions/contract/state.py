"""A state class declares what an offering must remember between steps, beyond its terms and its phase.

Declare a frozen dataclass beside the code that needs it, and give every field a default:

    @dataclass(frozen=True)
    class TenderState(State):
        is_extended: bool = False

Read it with `TenderState.of(offering)`. Change it under the offering's lock, with
`write.set_state(replace(state, is_extended=True))`.

All state classes share the JSON column `Offering.memo`, where each field is stored under its own name. So
renaming a field needs a data migration, and two classes must not declare the same name. A field holds a JSON
value, or is a `date | None` or a `datetime | None`. No field may reveal the book.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from datetime import date, datetime
from typing import Any, ClassVar, Self

from django.db.models import Q

from auctions.models import Offering

_PARSERS: dict[object, Callable[[str], object]] = {
    date | None: date.fromisoformat,
    datetime | None: datetime.fromisoformat,
}


@dataclass(frozen=True)
class State:
    COLUMN: ClassVar[str] = "memo"

    @classmethod
    def of(cls, offering: Offering) -> Self:
        """Return the offering's state as it is now. A field that was never set has its default."""
        values: dict[str, Any] = {}
        for field in fields(cls):
            if (stored := offering.memo.get(field.name)) is not None:
                values[field.name] = _PARSERS[field.type](stored) if field.type in _PARSERS else stored
        return cls(**values)

    @classmethod
    def has(cls, **values: object) -> Q:
        """Return a filter for the offerings that have stored these values. A default is not stored."""
        return Q(**{f"{cls.COLUMN}__{name}": value for name, value in values.items()})


@dataclass(frozen=True)
class CommonState(State):
    """An offering of any procedure may have this state, so services and views may read it."""

    declines_largest_order: bool = False  # The draft's author erased the largest order that was proposed.
    shares_demand: bool = False  # The colocador lets the issuer see the demand from the close.
    decide_until: datetime | None = None  # The desk's deadline, once it has been extended.
    lead_time_from: date | None = None  # The boletín that the lead time counts from, once corrected.
