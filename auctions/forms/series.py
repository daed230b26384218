"""These forms have a row for each series of an aviso: in its draft, and at its desk."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.domain import series
from auctions.forms.desk import ChoiceForm
from auctions.forms.terms import TermsForm
from auctions.models import Offering
from auctions.models.decisions import Choice
from brokers.lib.refusals import Problem, Refusal, refuse_if_any
from brokers.models import Market
from brokers.web.forms.base import MarketForm
from brokers.web.forms.fields import LongTextField


class SeriesRowForm(TermsForm):
    """This form has another series' row in the aviso's form."""

    def __init__(self, data: Any, *, offering: Offering) -> None:
        # A row that the page did not have must not be read as erased.
        was_shown = data is not None and f"{offering.code}-quantity" in data
        super().__init__(data if was_shown else None, offering=offering, prefix=offering.code)

    def add_fields(self) -> None:
        super().add_fields()
        self.fields = {name: self.fields[name] for name in series.ROW_TERMS if name in self.fields}


class SeriesChoiceForm(ChoiceForm):
    is_void = forms.BooleanField(label=_("Dejar desierta esta serie"), required=False)

    def add_fields(self) -> None:
        self.fields["quantity"].required = False
        self.fields["price"].widget.attrs["placeholder"] = _("Según el libro")

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        if not values.get("is_void") and "quantity" in values and values["quantity"] is None:
            self.add_error("quantity", _("Indique la cantidad, o deje desierta la serie."))
        return values

    def choice_or_void(self) -> Choice | None:
        return None if self.cleaned_or_refused()["is_void"] else self.choice()


class NoteForm(MarketForm):
    note = LongTextField(label=_("Sustento"), required=False, max_length=1000)


def read_joint_choice(data: Any, market: Market) -> tuple[dict[str, Choice | None], str]:
    """Return the choices and the note of an API call, whose `series` has an object for each series' name."""
    stated = data.get("series") if isinstance(data, Mapping) else None
    if not isinstance(stated, Mapping) or len(stated) > series.MOST_SERIES:
        raise Refusal(
            _("Indique un objeto con lo que decide para cada serie, por su nombre."), field="series"
        )
    rest = {name: value for name, value in data.items() if name != "series"}
    note = NoteForm.from_json(rest, market=market).cleaned_or_refused()["note"]
    choices: dict[str, Choice | None] = {}
    problems: list[Problem] = []
    for name, body in stated.items():
        try:
            choices[name] = SeriesChoiceForm.from_json(body, market=market).choice_or_void()
        except Refusal as refusal:
            problems += [
                replace(each, field=f"series.{name}.{each.field}".rstrip(".")) for each in refusal.problems
            ]
    refuse_if_any(problems)
    return choices, note
