"""Every text field of every form, the admin's and the filters' included, keeps out control characters.

The form renderer binds each field with `TidyBoundField`, so a new form or field needs nothing. A field with
`strip=False`, such as a password or a pasted table, is left exactly as it came.
"""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from brokers.lib.characters import normalise_typed, refused_character, without_invisible

CONTROL_CHARACTER = _(
    "El texto contiene un salto de línea, un carácter de control o uno que invierte el sentido de lectura "
    "(%(character)s). Bórrelo y escríbalo de nuevo."
)


def _refuse_controls(text: object, *, is_one_line: bool) -> None:
    if not isinstance(text, str):
        return  # Some text fields, such as Django's for a UUID, validate what they have parsed.
    character = refused_character(text, is_one_line=is_one_line)
    # Django has its own message for the null character.
    if character not in ("", "U+0000"):
        raise ValidationError(CONTROL_CHARACTER, "control_character", {"character": character})


def validate_line(text: str) -> None:
    _refuse_controls(text, is_one_line=True)


def validate_paragraphs(text: str) -> None:
    _refuse_controls(text, is_one_line=False)


def _is_text(field: forms.Field) -> bool:
    return isinstance(field, forms.CharField) and field.strip


def add_control_validator(field: forms.Field) -> None:
    """Make a text field refuse control characters. Other fields are left as they are."""
    if _is_text(field):
        validator = validate_paragraphs if isinstance(field.widget, forms.Textarea) else validate_line
        if validator not in field.validators:
            field.validators.append(validator)


def normalised_value(value: Any, field: forms.Field) -> Any:
    """Return what was sent for a field, without invisible characters if it is a text field."""
    if not (isinstance(value, str) and _is_text(field)):
        return value
    text = normalise_typed(value, is_one_line=not isinstance(field.widget, forms.Textarea))
    # A stored choice, such as a segment's name, may have invisible characters, and must stay choosable.
    choices = [str(choice) for choice, _label in getattr(field.widget, "choices", ())]
    if value in choices:
        return value
    return next((choice for choice in choices if without_invisible(choice) == text), text)


class TidyBoundField(forms.BoundField):
    def __init__(self, form: forms.BaseForm, field: forms.Field, name: str) -> None:
        super().__init__(form, field, name)
        add_control_validator(field)

    @property
    def data(self) -> Any:
        return normalised_value(super().data, self.field)
