"""These functions derive the arguments of `extend_schema` from the forms that check the input."""

from collections.abc import Mapping
from typing import Any

from django import forms
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter

from brokers.lib.tables.writer import CONTENT_TYPES
from brokers.web.forms.base import MarketForm
from brokers.web.forms.fields import NumberField, QuantityField
from brokers.web.forms.rows import RowsField

Schema = dict[str, Any]
# The first match counts, so a subclass comes before its parent.
_PLAIN_KINDS: list[tuple[type[forms.Field], Schema]] = [
    (forms.BooleanField, {"type": "boolean"}),
    (forms.FileField, {"type": "string", "format": "binary"}),
    (forms.DateTimeField, {"type": "string", "format": "date-time"}),
    (forms.DateField, {"type": "string", "format": "date"}),
    (forms.TimeField, {"type": "string", "example": "13:00"}),
    (forms.EmailField, {"type": "string", "format": "email"}),
    (forms.UUIDField, {"type": "string", "format": "uuid"}),
    (forms.IntegerField, {"type": "integer"}),
    (NumberField, {"type": "string", "format": "decimal", "example": "6.25"}),
]


def form_request(*alternatives: type[forms.BaseForm] | forms.BaseForm, partial: bool = False) -> Schema:
    """Return the `request=` schema of a body that fits one of these forms.

    Pass an instance if the form adds fields at run time. With `partial`, no field is required.
    """
    schemas = [_form_schema(form, partial) for form in alternatives]
    has_file = any(
        isinstance(field, forms.FileField) for form in alternatives for field in _fields_of(form).values()
    )
    media_type = "multipart/form-data" if has_file else "application/json"
    return {media_type: schemas[0] if len(schemas) == 1 else {"anyOf": schemas}}


def file_responses(*media_types: str) -> dict[Any, Any]:
    """Return the `responses=` schema of a view that answers with a file."""
    return {(200, media_type): OpenApiTypes.BINARY for media_type in media_types}


# For an endpoint that answers with `table_download`, at a path that has `<slug:file_format>`.
TABLE_DOWNLOAD: dict[str, Any] = {
    "parameters": [OpenApiParameter("file_format", str, "path", enum=list(CONTENT_TYPES))],
    "responses": file_responses(*(content_type.partition(";")[0] for content_type in CONTENT_TYPES.values())),
}


def _fields_of(form: Any) -> Mapping[str, forms.Field]:
    return getattr(form, "fields", form.base_fields)


def _form_schema(form: Any, partial: bool) -> Schema:
    schema = fields_schema(_fields_of(form), partial)
    may_grow = isinstance(form, type) and getattr(form, "add_fields", None) is not MarketForm.add_fields
    return schema | {"additionalProperties": may_grow}


def fields_schema(fields: Mapping[str, forms.Field], partial: bool = False) -> Schema:
    required = [name for name, field in fields.items() if field.required and not partial]
    properties = {name: _field_schema(field) for name, field in fields.items()}
    return {"type": "object", "properties": properties} | ({"required": required} if required else {})


def _field_schema(field: forms.Field) -> Schema:
    notes = {
        "title": field.label,
        "description": field.help_text,
        "maxLength": None if isinstance(field, forms.FileField) else getattr(field, "max_length", None),
    }
    return _kind_schema(field) | {key: note for key, note in notes.items() if note}


def _kind_schema(field: forms.Field) -> Schema:
    if isinstance(field, RowsField):
        row = fields_schema(field.columns) | {"additionalProperties": False}
        return {"type": "array", "maxItems": field.most_rows, "items": row}
    if isinstance(field, QuantityField):
        return {"type": "integer", "format": "int64", "minimum": field.minimum, "maximum": field.maximum}
    if isinstance(field, forms.ChoiceField):
        choice = _choice_schema(field)
        is_multiple = isinstance(field, forms.MultipleChoiceField | forms.ModelMultipleChoiceField)
        return {"type": "array", "items": choice} if is_multiple else choice
    return next((schema for kind, schema in _PLAIN_KINDS if isinstance(field, kind)), {"type": "string"})


def _choice_schema(field: Any) -> Schema:
    if isinstance(field, forms.ModelChoiceField):
        return {"type": "string"}
    values = [
        str(value)
        for key, label in field.choices
        for value, _label in (label if isinstance(label, list | tuple) else [(key, label)])
        if value != ""
    ]
    return {"type": "string"} | ({"enum": values} if values else {})
