"""An aviso states values of these kinds. Each says how it is asked for, loaded from JSON, and shown."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from decimal import Decimal
from functools import partial
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from auctions.contract import display
from auctions.contract.terms.declaration import Kind
from auctions.models import Offering
from brokers.domain import formats
from brokers.lib.text import Text
from brokers.models import Broker
from brokers.web.forms import fields
from brokers.web.forms.firms import FirmField
from brokers.web.forms.rows import RowsField

Row = dict[str, Any]


def _unchanged(text: str, _offering: Offering) -> str:
    return text


def _number(value: Decimal | int, offering: Offering) -> str:
    return formats.number(value, offering.market)


def _firm_name(code: str, offering: Offering) -> str:
    firms = Broker.objects.filter(market=offering.market_id, code=code)
    return firms.values_list("name", flat=True).first() or code


def text(max_length: int = 300) -> Kind[str]:
    return Kind(partial(forms.CharField, max_length=max_length), str, _unchanged)


TEXT = text()
LONG_TEXT: Kind[str] = Kind(fields.LongTextField, str, _unchanged)
FIRM: Kind[str] = Kind(FirmField, str, _firm_name)
COUNT: Kind[int] = Kind(fields.QuantityField, int, _number)
QUANTITY: Kind[int] = Kind(fields.QuantityField, int, display.quantity_with_unit)
# Unlike a quantity, this need not be a multiple of the aviso's multiple.
DENOMINATION: Kind[int] = Kind(fields.QuantityField, int, display.quantity_text)
NUMBER: Kind[Decimal] = Kind(fields.NumberField, Decimal, _number)
PRICE: Kind[Decimal] = Kind(partial(fields.NumberField, places=6), Decimal, display.price)
# A yield or a spread can be zero or negative. The checklist refuses such a price.
PRICE_OR_RATE: Kind[Decimal] = replace(PRICE, field=partial(PRICE.field, minimum=display.LOWEST_RATE))
PERCENT: Kind[Decimal] = Kind(
    partial(fields.NumberField, maximum=100, is_percent=True),
    Decimal,
    lambda value, offering: formats.percent(value, offering.market),
)
DAY: Kind[date] = Kind(fields.DayField, date.fromisoformat, lambda value, _offering: formats.day(value))
HOUR: Kind[time] = Kind(
    fields.HourField, time.fromisoformat, lambda value, offering: f"{value:%H:%M} ({offering.market.city})"
)
MOMENT: Kind[datetime] = Kind(
    fields.MomentField, datetime.fromisoformat, lambda value, offering: formats.moment(value, offering.market)
)
FLAG: Kind[bool] = Kind(forms.BooleanField, bool, lambda value, _offering: _("Sí") if value else _("No"))


def choice(labels: Mapping[str, Text], *only: str) -> Kind[str]:
    """Return the kind of a choice among `labels`, or among just those that `only` names."""
    offered = [(name, labels[name]) for name in only or labels]
    return Kind(partial(forms.ChoiceField, choices=offered), str, lambda value, _offering: str(labels[value]))


@dataclass(frozen=True)
class Column:
    kind: Kind[Any]
    label: Text
    is_required: bool = True
    # Where a cell's words depend on its row, this takes the value, the row and the offering.
    show_in_row: Callable[[Any, Row, Offering], str] | None = None

    def show(self, value: Any, row: Row, offering: Offering) -> str:
        return self.show_in_row(value, row, offering) if self.show_in_row else self.kind.show(value, offering)


def rows(**columns: Column) -> Kind[list[Row]]:
    """Return the kind of a small table with these columns."""

    def field(**options: Any) -> RowsField:
        cells = {
            name: each.kind.field(label=each.label, required=each.is_required)
            for name, each in columns.items()
        }
        for cell in cells.values():
            if isinstance(cell, forms.ChoiceField):
                # Without a blank choice, a spare row would be submitted with one made.
                cell.choices = [("", "—"), *cell.choices]  # type: ignore[misc]
        return RowsField(columns=cells, **options)

    def load_row(row: Row) -> Row:
        return {
            name: None if row.get(name) in (None, "") else each.kind.load(row[name])
            for name, each in columns.items()
        }

    def show_row(row: Row, offering: Offering) -> str:
        (first_name, first), *rest = ((name, each) for name, each in columns.items() if row[name] is not None)
        facts = "; ".join(f"{each.label}: {each.show(row[name], row, offering)}" for name, each in rest)
        return first.kind.show(row[first_name], offering) + (f" ({facts})" if facts else "")

    return Kind(
        field,
        lambda stored: [load_row(row) for row in stored],
        lambda value, offering: "\n".join(show_row(row, offering) for row in value),
    )
