"""The aviso's form puts first what its author must fill in, and folds the rest behind their defaults."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from auctions.contract.terms import Section, Term, Terms, Use, kinds
from auctions.contract.terms.declaration import EMPTY
from auctions.domain.series import ROW_TERMS, SHARED_CEILING
from auctions.forms.terms import TermsForm
from auctions.models import Offering
from auctions.services.drafts import usual_terms


@dataclass(frozen=True)
class TermField:
    term: Term[Any]
    field: forms.BoundField

    @property
    def is_needed(self) -> bool:
        return self.term.is_required or self.term.must_be_ticked

    @property
    def uses_more_columns(self) -> bool:
        """Return whether a table has an error, or anything typed beyond its first column."""
        rows = self.field.value() or []
        first = next(iter(self.field.field.widget.columns))
        return bool(self.field.errors) or any(row[name] for row in rows for name in row if name != first)


@dataclass(frozen=True)
class FoldedSection:
    section: Section
    entries: list[TermField]
    summary: str

    @property
    def has_errors(self) -> bool:
        return any(entry.field.errors for entry in self.entries)


def first_entries(form: TermsForm) -> list[TermField]:
    names = _terms_shown_first(form.offering)
    return [entry for entry in _entries(form) if entry.term.name in names]


def folds(form: TermsForm) -> list[FoldedSection]:
    names, summaries = _terms_shown_first(form.offering), fold_summaries(form.offering)
    rest = (entry for entry in _entries(form) if entry.term.name not in names)
    return [
        FoldedSection(section, list(entries), summaries[section])
        for section, entries in groupby(rest, key=lambda entry: entry.term.section)
    ]


def fold_summaries(offering: Offering) -> dict[str, str]:
    """Return, by section, what its folded terms now say, so that no default goes out unseen."""
    names = {*_terms_shown_first(offering), *_in_series_table(offering)}
    folded = [term for term in Terms.of(offering).asked_of(offering) if term.name not in names]
    return {
        section.value: " · ".join(_in_words([each for each in folded if each.section == section], offering))
        for section in Section
    }


def _entries(form: TermsForm) -> list[TermField]:
    declared = Terms.of(form.offering).declared()
    return [
        TermField(declared[name], form[name])
        for name in form.fields
        if name not in _in_series_table(form.offering)
    ]


def _in_series_table(offering: Offering) -> tuple[str, ...]:
    return (*ROW_TERMS, SHARED_CEILING.name) if offering.placement_id else ()


def _terms_shown_first(offering: Offering) -> set[str]:
    """Return the terms that a new draft lacks or that ask to be first, whatever has been typed since."""
    prefilled = usual_terms(offering)
    return {
        name
        for name, term in Terms.of(offering).declared().items()
        if term.use is Use.ASKED
        and (term.is_shown_first or term.must_be_ticked or (term.is_required and not prefilled.get(name)))
    }


def _in_words(terms: list[Term[Any]], offering: Offering) -> Iterator[str]:
    """Yield each term that has a value, and then the names of the rest, so that they can be found."""
    unset = []
    for term in terms:
        value = Terms.of(offering).get(term.name)
        if value in EMPTY or value is False:
            unset.append(str(term.label))
        elif term.kind is kinds.FLAG:
            yield str(term.label)
        else:
            yield f"{term.label}: {term.kind.show(value, offering).rstrip('.')}"
    if unset:
        yield _("Sin indicar: %(names)s") % {"names": "; ".join(unset)}
