"""One form serves the page and the API, so both refuse the same input in the same words."""

from collections.abc import Iterator, Mapping
from typing import Any, Self

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.utils.translation import gettext_lazy as _

from brokers.lib.numbers import PLAIN
from brokers.lib.refusals import Problem, Refusal, refuse_if_any
from brokers.models import Market
from brokers.web.forms.fields import MarketField, json_as_text


class MarketForm(forms.Form):
    """This form reads numbers in the market's format, or plain from JSON, and times in the market's zone.

    Fields that depend on the caller are added in `add_fields`.
    """

    def __init__(self, data: Any = None, files: Any = None, *, market: Market, **options: Any) -> None:
        self.market = market
        self.number_format = options.pop("number_format", market.locale)
        super().__init__(data, files, label_suffix="", **options)
        self.add_fields()
        for field in self.fields.values():
            if isinstance(field, MarketField):
                field.localise(market, self.number_format)

    def add_fields(self) -> None:
        """Add or adapt fields, before they are given the market's formats. Subclasses override this."""

    @classmethod
    def from_json(cls, data: Any, files: Any = None, **options: Any) -> Self:
        """Bind the form to an API call's body. Refuse an unknown key, which may be a misspelt price."""
        if not isinstance(data, Mapping):
            raise Refusal(_("El cuerpo de la solicitud debe ser un objeto JSON."))
        form = cls({}, files, number_format=PLAIN, **options)
        refuse_if_any(
            Problem(_("Este campo no existe aquí."), field=name) for name in data if name not in form.fields
        )
        form.data = {name: _as_typed(data[name], name, form.fields[name]) for name in data}
        return form

    def show(self, refusal: Refusal) -> None:
        show_refusal(self, refusal)

    def problems(self) -> Iterator[Problem]:
        for name, errors in self.errors.as_data().items():
            for error in errors:
                shown = (error.params or {}).get("shown")
                field = "" if name == NON_FIELD_ERRORS else name
                yield shown or Problem(" ".join(error.messages), field=field)

    def cleaned_or_refused(self) -> dict[str, Any]:
        refuse_if_any(self.problems())
        return self.cleaned_data


def show_refusal(form: forms.BaseForm, refusal: Refusal) -> None:
    """Show a service's problems beside the form's fields."""
    for problem in refusal.problems:
        error = ValidationError("%(shown)s", params={"shown": problem})
        form.add_error(problem.field if problem.field in form.fields else None, error)


def _as_typed(value: Any, name: str, field: forms.Field) -> Any:
    """Return a JSON value as a browser would have sent it."""
    if getattr(field.widget, "allow_multiple_selected", False) or isinstance(field, forms.FileField):
        return value
    if isinstance(field, forms.BooleanField):
        if value not in (True, False, None, "true", "false", ""):
            raise Refusal(_("Indique true o false."), field=name)
        return value
    if isinstance(value, list | dict | bool):
        raise Refusal(_("Indique un texto o un número."), field=name)
    return json_as_text(value, field)
