from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models.functions import Cast


class ExactDecimalField(models.Field):
    """This field stores a Decimal exactly: as numeric on PostgreSQL, and as text on SQLite.

    Do no arithmetic or comparison on it in SQL. To sort by it, use `by_size`, and to add it up, `ExactSum`.
    """

    def db_type(self, connection: BaseDatabaseWrapper) -> str:
        return "numeric" if connection.vendor == "postgresql" else "text"

    def from_db_value(self, value: Decimal | str | None, *_context: object) -> Decimal | None:
        return None if value is None else Decimal(value)

    def to_python(self, value: Any) -> Decimal | None:
        if isinstance(value, float):
            raise TypeError("A float is not exact")
        try:
            return None if value in (None, "") else Decimal(value)
        except ArithmeticError as error:
            raise ValidationError(forms.DecimalField.default_error_messages["invalid"]) from error

    def get_db_prep_value(self, value: Any, connection: BaseDatabaseWrapper, prepared: bool = False) -> Any:
        number = self.to_python(value)
        return number if number is None or connection.vendor == "postgresql" else format(number, "f")

    def formfield(self, *args: Any, **options: Any) -> forms.Field | None:
        return super().formfield(**{"form_class": forms.DecimalField, **options})


class ExactSum(models.Aggregate):
    """This adds up an ExactDecimalField. SQLite would add floats, so it only lists the figures for Python."""

    function = "SUM"

    def __init__(self, field_name: str) -> None:
        super().__init__(field_name, output_field=models.Field())

    def as_sqlite(self, compiler: Any, connection: BaseDatabaseWrapper, **options: Any) -> Any:
        return self.as_sql(compiler, connection, function="GROUP_CONCAT", **options)

    def convert_value(self, value: Decimal | str | None, *_context: object) -> Decimal | None:
        return sum(map(Decimal, value.split(",")), Decimal(0)) if isinstance(value, str) else value


def by_size(field_name: str) -> Cast:
    """Return an expression that sorts an ExactDecimalField by its value."""
    return Cast(field_name, models.FloatField())


def size_of(value: Decimal) -> Cast:
    """Return a figure to compare with `by_size`. The database converts both, so equal ones stay equal."""
    return Cast(models.Value(value, ExactDecimalField()), models.FloatField())
