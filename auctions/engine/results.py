"""These values describe an allocation's result: its prices, each order's award, and the reasons for them."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, Final, NamedTuple, Self, overload

from auctions.engine.exact import as_text, from_text, round_down, trimmed

FACTOR_PLACES = 12


class Reason:
    """A reason says why an order received what it did. It is a plain string, to fit in JSON and rows."""

    FILLED: Final = "filled"
    # Cut by a criterion, and then given all that it kept.
    REDUCED: Final = "reduced"
    # Its share may have rounded down to nothing.
    PRORATED: Final = "prorated"
    # A market order, cut so that they all fit their limit.
    MARKET_LIMIT: Final = "market_limit"
    # A criterion left it nothing, or would have cut an all-or-none order.
    EXCLUDED: Final = "excluded"
    OUTSIDE_BASE: Final = "outside_base"
    OUTSIDE_PRICE: Final = "outside_price"
    # The offer ran out at better prices.
    PRICED_OUT: Final = "priced_out"
    # All-or-none, and it did not fit whole.
    PASSED_OVER: Final = "passed_over"
    # Its share was under the minimum investment.
    DROPPED: Final = "dropped"
    # The offer ran out on earlier orders, market orders or price takers.
    NOTHING_LEFT: Final = "nothing_left"
    VOID: Final = "void"


class Award(NamedTuple):
    id: str
    quantity: int
    price: Decimal | None
    reason: str
    # The order's quantity after the criteria.
    eligible: int
    # Places in `AllocationTerms.criteria` and `Result.prorations`.
    criterion: int | None
    proration: int | None
    # The part of `quantity` that came from the leftover rule.
    leftover: int


_award_from_row = partial(tuple.__new__, Award)


@dataclass(frozen=True)
class Awards(Sequence[Award]):
    """This sequence has one award for each order, in entry order.

    It is stored by column, so showing one page of a large book builds only that page's `Award` objects.
    """

    ids: Sequence[str]
    quantities: Sequence[int]
    prices: Sequence[Decimal | None]
    reasons: Sequence[str]
    eligible: Sequence[int]
    criteria: Sequence[int | None]
    prorations: Sequence[int | None]
    leftovers: Sequence[int]

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[Award]:
        return map(_award_from_row, zip(*vars(self).values(), strict=True))

    @overload
    def __getitem__(self, index: int) -> Award: ...
    @overload
    def __getitem__(self, index: slice) -> "Awards": ...
    def __getitem__(self, index: int | slice) -> "Award | Awards":
        picked = [column[index] for column in vars(self).values()]
        return Awards(*picked) if isinstance(index, slice) else Award(*picked)

    def to_json(self) -> list[dict[str, Any]]:
        rows = zip(*vars(self).values(), strict=True)
        return [
            {
                "id": key,
                "quantity": quantity,
                "price": as_text(price),
                "reason": reason,
                "eligible": eligible,
                "criterion": criterion,
                "proration": proration,
                "leftover": leftover,
            }
            for key, quantity, price, reason, eligible, criterion, proration, leftover in rows
        ]


@dataclass(frozen=True)
class Proration:
    """A proration records how one oversubscribed level was shared. It names no order, so it can be published.

    An order that is not dropped gets `available * its quantity / demanded_after_drops`, rounded down to the
    multiple and never more than it asked, plus its `Award.leftover`. Under `time` it gets what is left.
    """

    method: str
    # `level` (one price; the market orders if there is none), `market_limit`, `pooled` (no priority, down
    # to `price`) or `takers` (of `segment`).
    stage: str
    price: Decimal | None
    segment: str
    available: int
    orders: int
    demanded: int
    dropped: int
    demanded_after_drops: int
    allocated: int
    leftover: int
    # Market orders came into it already cut by the `market_limit` proration, which is then the first.
    follows_market_limit: bool

    @property
    def factor(self) -> Decimal:
        return _factor(self.available, self.demanded)

    @property
    def final_factor(self) -> Decimal | None:
        """Return the factor after the drops (RD-4): 1 if the rest fit whole, or None if all were dropped."""
        return _factor(self.available, self.demanded_after_drops) if self.demanded_after_drops else None

    def to_json(self) -> dict[str, Any]:
        figures = {"price": self.price, "factor": self.factor, "final_factor": self.final_factor}
        return asdict(self) | {key: as_text(figure) for key, figure in figures.items()}

    @classmethod
    def from_json(cls, document: dict[str, Any]) -> Self:
        values = {key: value for key, value in document.items() if key not in ("factor", "final_factor")}
        return cls(**values | {"price": from_text(document["price"])})


def _factor(available: int, demanded: int) -> Decimal:
    """Return the pro-rata factor for display. Awards are computed from the exact ratio instead."""
    return trimmed(round_down(Fraction(min(available, demanded), demanded), FACTOR_PLACES))


@dataclass(frozen=True)
class Result:
    # `adjudicated` or `void`.
    status: str
    # Why it is void: `no_orders`, `no_price`, `nothing_awarded` or `below_minimum`.
    reason: str | None
    cutoff: Decimal | None
    # The worst price that the fill by price reached, whatever price was fixed from outside (INT-7).
    book_cutoff: Decimal | None
    average: Decimal | None
    # What market orders and takers pay: the cut-off, the average, or the single price of `mixed`.
    single_price: Decimal | None
    allocated: int
    awards: Awards
    prorations: tuple[Proration, ...]
    # How much more had to be awarded, when void `below_minimum`.
    shortfall: int = 0

    @property
    def is_void(self) -> bool:
        return self.status == "void"

    def summary(self) -> dict[str, Any]:
        """Return the result as JSON, without the awards."""
        return {
            "status": self.status,
            "reason": self.reason,
            "cutoff": as_text(self.cutoff),
            "book_cutoff": as_text(self.book_cutoff),
            "average": as_text(self.average),
            "single_price": as_text(self.single_price),
            "allocated": self.allocated,
            "shortfall": self.shortfall,
            "prorations": [proration.to_json() for proration in self.prorations],
        }

    def to_json(self) -> dict[str, Any]:
        return self.summary() | {"awards": self.awards.to_json()}
