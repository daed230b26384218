"""Each series' overview begins with the whole deal, and the aviso's form has a row for each series."""

from typing import Any

from django.http import HttpRequest

from auctions.domain import series
from auctions.forms.series import SeriesRowForm
from auctions.forms.terms import TermsForm
from auctions.models import Offering
from auctions.selectors.checklist import blocking_problems
from auctions.services import drafts
from brokers.models import User
from brokers.web.dashboard import Panel


def series_panel(_request: HttpRequest, offering: Offering) -> Panel | None:
    if offering.placement_id is None:
        return None
    every = offering.all_series()
    part = series.aviso_part(every)
    assert part.table is not None
    rows = [
        {"offering": each, "cells": cells[1:], "result": each.adjudications.first()}
        for each, cells in zip(every, part.table.rows, strict=True)
    ]
    faults = [] if offering.is_public else faults_of_others(offering, every)
    return Panel("offerings/series.html", {"part": part, "rows": rows, "series_faults": faults})


def faults_of_others(offering: Offering, every: list[Offering]) -> list[tuple[Offering, str]]:
    """Return what holds back the other series, leaving out what this one's own checklist already says."""
    if len(every) == 1:
        return []
    known = set(map(str, blocking_problems(offering)))
    others = (each for each in every if each.pk != offering.pk)
    return [
        (each, found) for each in others for found in map(str, blocking_problems(each)) if found not in known
    ]


class SeriesRows:
    """This is the table of series in the aviso's form. Each series but the form's own has a small form."""

    def __init__(self, form: TermsForm, user: User) -> None:
        own, data = form.offering, form.data if form.is_bound else None
        self.form, self.user = form, user
        self.forms: list[TermsForm] = [
            form if each is own else SeriesRowForm(data, offering=drafts.newest_aviso(each, user))
            for each in own.all_series()
        ]
        self.others = [each for each in self.forms if each is not form]
        self.names = [name for name in series.ROW_TERMS if name in form.fields] if self.others else []

    def is_valid(self) -> bool:
        return not any(each.errors for each in self.others)

    def save(self) -> None:
        """Save the readable cells of the other series' rows."""
        for each in (each for each in self.others if each.is_bound):
            each.is_valid()
            drafts.edit_draft(each.offering, each.cleaned_data, actor=self.user)

    def try_out(self) -> None:
        """Give the other series what has been typed, in memory only, for the live checklist."""
        shared = {
            name: self.form.cleaned_data.get(name)
            for name in self.form.fields
            if name not in series.OWN_TERMS
        }
        for each in (each for each in self.others if each.is_bound):
            each.is_valid()
            drafts.apply_terms(each.offering, shared | dict.fromkeys(each.fields) | each.cleaned_data)
        for each in self.forms if self.others else ():
            each.offering.typed_series = [row.offering for row in self.forms]

    def faults(self) -> list[tuple[Offering, str]]:
        return faults_of_others(self.form.offering, [each.offering for each in self.forms])

    def table(self) -> dict[str, Any]:
        for each in self.forms:
            for name in self.names:
                field = each.fields[name]
                field.widget.attrs["aria-label"] = series.about(each.offering, field.label or "")
        return {
            "headings": [self.form.fields[name].label for name in self.names],
            "rows": [
                (each.offering, [each[name] for name in self.names]) for each in self.forms if self.others
            ],
        }
