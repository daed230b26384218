"""This module draws values for a form's fields, from the whole range that each kind of field accepts."""

from datetime import time, timedelta
from decimal import Decimal

from django import forms

from brokers.web.forms.fields import NumberField, QuantityField
from brokers.web.forms.rows import RowsField

TEXTS = ("Ficticio", "Ñandú & Cía. <b>S.A.</b>", "=1+1", "100% «así» {x} %(y)s", "largo " * 800)
DAYS_AHEAD = (-3, 0, 1, 2, 5, 9, 14, 21, 40)


def any_value(field, chance, now):
    """Return a value of the field's type, often an extreme one. Dates fall around `now`, in its zone."""
    match field:
        case RowsField():
            return [_any_row(field, chance, now) for _ in range(chance.randint(1, 3))]
        case QuantityField():
            return int(_any_number(field, chance))
        case NumberField():
            return _any_number(field, chance)
        case forms.BooleanField():
            return chance.random() < 0.5
        case forms.MultipleChoiceField() | forms.ModelMultipleChoiceField():
            return [each for each in choices_of(field) if chance.random() < 0.7]
        case forms.ChoiceField():
            return chance.choice(choices_of(field) or [None])
        case forms.DateTimeField():
            hour = _any_hour(chance)
            return (now + timedelta(chance.choice(DAYS_AHEAD))).replace(hour=hour.hour, minute=hour.minute)
        case forms.DateField():
            return now.date() + timedelta(chance.choice([*DAYS_AHEAD, 400]))
        case forms.TimeField():
            return _any_hour(chance)
        case forms.IntegerField():
            return chance.randint(0, 3)
        case forms.CharField():
            return chance.choice(choices_of(field.widget) or [text[: field.max_length] for text in TEXTS])
    raise NotImplementedError(f"Say in {__name__} how to draw a {type(field).__name__}.")


def choices_of(field):
    return [str(value) for value, _label in getattr(field, "choices", ()) if value != ""]


def _any_row(field, chance, now):
    return {
        name: any_value(cell, chance, now)
        for name, cell in field.columns.items()
        if cell.required or chance.random() < 0.5
    }


def _any_number(field, chance):
    """Every order of magnitude is as likely as any other, and so are the field's two limits."""
    step = Decimal(1).scaleb(-chance.choice([0, min(2, field.places), field.places]))
    digits = chance.randint(0, len(str(int(field.maximum / step))))
    number = chance.choice([10**digits, chance.randint(0, 10**digits)]) * step
    return Decimal(min(max(number, field.minimum), field.maximum))


def _any_hour(chance):
    return time(chance.randrange(24), chance.choice([0, 0, 30, 59]))
