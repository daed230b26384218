"""Beside each price or rate of debt, the API gives its clean price and yield; beside a quantity, its nominal.

Answers about other securities leave these fields out.
"""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any, ClassVar

from rest_framework import serializers
from rest_framework.fields import SkipField

from auctions.contract import display
from auctions.domain import yields
from auctions.models import Offering
from brokers.web.api.serializers import ExactDecimal

# The keys that hold a price or a rate in a room's contents and in a procedure's facts.
PRICE_KEYS = ("price", "best", "lowest_winning", "winning_price")


def names_beside(figure: str) -> tuple[str, str]:
    """Return the names of a figure's clean price and yield."""
    prefix = "" if figure == "price" else f"{figure}_"
    return f"{prefix}clean_price", f"{prefix}yield"


def nominal_name(quantity: str) -> str:
    return "nominal" if quantity == "quantity" else f"{quantity}_nominal"


def price_and_yield_json(
    name: str, figure: Decimal | None, offering: Offering, settles_on: date | None = None
) -> dict[str, str | None]:
    both = yields.clean_price_and_yield(figure, offering, settles_on)
    return dict(zip(names_beside(name), map(_as_text, both), strict=True))


def nominal_json(quantity: int | None, offering: Offering) -> str | None:
    if quantity is None or not offering.security.is_debt:
        return None
    return _as_text(display.nominal_amount(quantity, offering))


def _as_text(value: Decimal | None) -> str | None:
    return None if value is None else format(value, "f")


def with_prices_and_yields(contents: Any, offering: Offering) -> Any:
    """Return a copy of a room's contents or a procedure's facts, with debt's prices and yields added."""
    if not offering.security.is_debt:
        return contents
    if isinstance(contents, list):
        return [with_prices_and_yields(each, offering) for each in contents]
    if not isinstance(contents, Mapping):
        return contents
    copy = {key: with_prices_and_yields(value, offering) for key, value in contents.items()}
    day = yields.settlement_of(offering, contents["at"]) if "at" in contents else contents.get("settles_on")
    for name in PRICE_KEYS:
        if name in contents and isinstance(contents[name], Decimal | None):
            copy |= price_and_yield_json(name, contents[name], offering, day)
    if "quantity" in contents:
        copy["nominal"] = nominal_json(contents["quantity"], offering)
    return copy


class _DeclaredOnly(ExactDecimal):
    """This field only declares its schema, since `WithDebtFigures` fills it in from the other fields."""

    def __init__(self, help_text: str) -> None:
        super().__init__(required=False, allow_null=True, help_text=help_text)

    def get_attribute(self, instance: Any) -> None:
        raise SkipField


class WithDebtFigures(serializers.Serializer):
    """In debt, each price or rate has its clean price and yield beside it, and each quantity its nominal."""

    # A subclass names those fields here. The offering comes from the context.
    figures: ClassVar[tuple[str, ...]] = ("price",)
    quantities: ClassVar[tuple[str, ...]] = ("quantity",)

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = dict(super().get_fields())
        for figure in self.figures:
            price, rate = names_beside(figure)
            fields[price] = _DeclaredOnly(f"In debt, `{figure}` as a clean price per 100 of nominal.")
            fields[rate] = _DeclaredOnly(
                f"In debt, `{figure}` as a yearly yield in percent. See `yield_kind`."
            )
        for quantity in self.quantities:
            fields[nominal_name(quantity)] = _DeclaredOnly(f"In debt, `{quantity}` as nominal money.")
        return fields

    def to_representation(self, instance: Any) -> dict[str, Any]:
        # A row that says when it settles is priced for that day, and so are the rows inside it.
        if hasattr(instance, "settles_on"):
            self.context["settles_on"] = instance.settles_on
        shown, offering = super().to_representation(instance), self.context["offering"]
        if not offering.security.is_debt:
            return shown
        for name in self.figures:
            figure = None if shown[name] is None else Decimal(shown[name])
            shown |= price_and_yield_json(name, figure, offering, self.context.get("settles_on"))
        return shown | {nominal_name(name): nominal_json(shown[name], offering) for name in self.quantities}
