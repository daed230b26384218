"""These form fields follow a market's number format and time zone."""

import re
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from brokers.lib.calendars import YEARS
from brokers.lib.numbers import PLAIN, format_number, parse_number, symbols_of
from brokers.models import Market

LARGEST_QUANTITY = 10**15
LARGEST_DECIMAL = Decimal(10**15)
MOST_PLACES = 8
GROUP_DIGITS = 3


class MarketField(forms.Field):
    number_format = PLAIN
    zone = ZoneInfo("UTC")

    def localise(self, market: Market, number_format: str) -> None:
        self.number_format, self.zone = number_format, market.zone


class NumberField(MarketField):
    """This field reads an exact decimal, which cannot be negative unless `minimum` allows it.

    With `is_percent`, a person may type the percent sign after the number.
    """

    widget = forms.TextInput(attrs={"inputmode": "decimal", "autocomplete": "off", "class": "number"})

    def __init__(
        self,
        *,
        minimum: Decimal | int = 0,
        maximum: Decimal | int = LARGEST_DECIMAL,
        places: int = MOST_PLACES,
        is_percent: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(**options)
        self.minimum, self.maximum, self.places = minimum, maximum, places
        self.is_percent = is_percent
        if minimum < 0:
            # A phone's decimal keypad may have no minus sign.
            self.widget.attrs["inputmode"] = "text"

    def to_python(self, value: Any) -> Any:
        text = "" if value is None else str(value).strip()
        if not text:
            return None
        if self.is_percent and self.number_format != PLAIN:
            text = text.removesuffix("%").rstrip()
        try:
            number = parse_number(text, self.number_format)
        except ValueError as error:
            example = self.prepare_value(Decimal("1234.5") if self.places else 1234)
            message = _("No es un número en el formato de este mercado. Escríbalo así: %(example)s.")
            raise ValidationError(message, "invalid", {"example": example}) from error
        self._refuse_if_doubtful(text, number)
        self._check(number)
        return number

    def _refuse_if_doubtful(self, text: str, number: Decimal) -> None:
        """Refuse Lima's `250.000` where three decimals have no place: it was probably meant as thousands."""
        # Programs write amounts of money with any number of decimals.
        if self.places >= GROUP_DIGITS or (self.places and self.number_format == PLAIN):
            return
        point = re.escape(symbols_of(self.number_format).decimal)
        if re.fullmatch(rf"[+-]?[1-9][0-9]{{0,2}}{point}[0-9]{{3}}", text):
            message = _(
                "«%(text)s» se lee con decimales. Si quiso decir %(large)s, escríbalo sin separadores."
            )
            raise ValidationError(
                message, "doubtful", {"text": text, "large": int(number.scaleb(GROUP_DIGITS))}
            )

    def _check(self, number: Decimal) -> None:
        if number < self.minimum:
            message = _("No puede ser menor que %(limit)s.")
            raise ValidationError(message, "min_value", {"limit": self.prepare_value(self.minimum)})
        if number > self.maximum:
            message = _("No puede ser mayor que %(limit)s.")
            raise ValidationError(message, "max_value", {"limit": self.prepare_value(self.maximum)})
        if len(format(number, "f").partition(".")[2].rstrip("0")) > self.places:
            too_fine = (
                _("Admite hasta %(places)s decimales.") if self.places else _("Debe ser un número entero.")
            )
            raise ValidationError(too_fine, "places", {"places": self.places})

    def prepare_value(self, value: Any) -> Any:
        return format_number(value, self.number_format) if isinstance(value, Decimal | int) else value


class QuantityField(NumberField):
    widget = forms.TextInput(attrs={"inputmode": "numeric", "autocomplete": "off", "class": "number"})

    def __init__(self, *, minimum: int = 1, maximum: int = LARGEST_QUANTITY, **options: Any) -> None:
        super().__init__(minimum=minimum, maximum=maximum, places=0, **options)

    def to_python(self, value: Any) -> int | None:
        number = super().to_python(value)
        return None if number is None else int(number)


def json_as_text(value: Any, field: forms.Field) -> str:
    """Return a JSON value as it would be typed. Unlike a string, the JSON number 250.000 is surely 250."""
    if isinstance(field, QuantityField) and isinstance(value, Decimal) and value == int(value):
        return str(int(value))
    return "" if value is None else str(value)


def _check_year(value: date | None) -> None:
    if value is not None and value.year not in YEARS:
        raise ValidationError(_("Revise el año."), "invalid")


class DayField(forms.DateField):
    widget = forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d")
    input_formats = ["%Y-%m-%d", "%d/%m/%Y"]
    default_validators = [_check_year]


class HourField(forms.TimeField):
    widget = forms.TimeInput(attrs={"type": "time"}, format="%H:%M")


class MomentField(MarketField, forms.DateTimeField):
    """A time without an offset is read in the market's zone. One lost to a clock change is refused."""

    widget = forms.DateTimeInput(attrs={"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")
    input_formats = ["%d/%m/%Y %H:%M"]

    def to_python(self, value: Any) -> datetime | None:
        with timezone.override(self.zone):
            moment = super().to_python(value)
        _check_year(moment)
        return moment.astimezone(UTC) if moment else None

    def prepare_value(self, value: Any) -> Any:
        return value.astimezone(self.zone).replace(tzinfo=None) if isinstance(value, datetime) else value


class LongTextField(forms.CharField):
    widget = forms.Textarea(attrs={"rows": 3})

    def __init__(self, *, max_length: int = 4000, **options: Any) -> None:
        super().__init__(max_length=max_length, **options)
