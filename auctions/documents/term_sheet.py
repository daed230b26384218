"""An aviso starts with a term sheet: what an investor needs in order to act. The boletín repeats it.

The rest of its terms follow, and none is stated twice. An aviso of several series states once what they
share, and sets the rest side by side.
"""

import copy
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from django.utils.translation import gettext as _

from auctions.contract import Part, Procedure
from auctions.contract.document_parts import Table
from auctions.contract.terms import Section, Terms, Use, kinds
from auctions.contract.wording import Line
from auctions.domain import series as series_rules
from auctions.domain.description import (
    Fact,
    aviso_lines,
    chapters_of,
    describe_security,
    facts_of,
    security_in_brief,
)
from auctions.domain.differences import differences, merged
from auctions.domain.payments import aviso_schedule
from auctions.models import Offering
from brokers.lib.text import Text

SERIES_A_TABLE = 3
# The share of the securities outstanding is no term, but it follows from each series' quantity.
OF_EACH_SERIES = (*series_rules.OWN_TERMS, "share")


class Summary(NamedTuple):
    """This is one offering's term sheet. Only a series has facts that it shares with others."""

    own: Sequence[tuple[Text, Text]]
    shared: Sequence[tuple[Text, Text]] = ()


def series_of(offering: Offering) -> list[Offering]:
    """Return every series with this one's dates, since new dates are stored in one series after another."""
    if offering.placement_id is None:
        return [offering]
    dates = {
        name: offering.stated_terms[name]
        for name, term in Terms.of(offering).declared().items()
        if (term.kind in (kinds.DAY, kinds.MOMENT) or name == "segments")
        and term.use is Use.ASKED
        and name in offering.stated_terms
        and name not in OF_EACH_SERIES
    }
    series = [copy.copy(each) for each in series_rules.announced_series(offering)]
    for each in series:
        each.stated_terms = each.stated_terms | dates
    return series


def _key_lines(lines: Sequence[Line], offering: Offering) -> list[Line]:
    names = Procedure.of(offering).wording.key_terms
    return [line for name in names for line in lines if line.term == name and not _is_event(line)]


def _is_event(line: Line) -> bool:
    return line.section == Section.SCHEDULE


def _calendar(lines: Sequence[Line]) -> list[Fact]:
    return facts_of(filter(_is_event, lines))


def _other_lines(lines: Sequence[Line], offering: Offering) -> list[Line]:
    names = Procedure.of(offering).wording.key_terms
    return [line for line in lines if line.term not in names and not _is_event(line)]


def _issuer(offering: Offering) -> Fact:
    return Fact(_("Emisor"), offering.security.issuer.name)


def summary(offering: Offering) -> Summary:
    lines, security = aviso_lines(offering), security_in_brief(offering.security)
    key = _key_lines(lines, offering)
    if offering.placement_id is None:
        return Summary([*security, *facts_of(key), *_calendar(lines)])
    others = [facts_of(aviso_lines(each)) for each in series_of(offering) if each.pk != offering.pk]
    own = [line for line in key if not _is_shared(line, others)]
    shared = [line for line in key if _is_shared(line, others)]
    return Summary([*security, *facts_of(own)], [*facts_of(shared), *_calendar(lines)])


def _is_shared(line: Line, series: Sequence[Sequence[Fact]]) -> bool:
    """Return whether the line is printed once for all the series.

    A quantity never is, even if all are equal, since it would be read as the total.
    """
    (fact,) = facts_of([line])
    return line.term not in OF_EACH_SERIES and all(fact in facts for facts in series)


def aviso_parts(series: Sequence[Offering]) -> list[Part]:
    return list(_of_one(series[0]) if len(series) == 1 else _of_several(series))


def _of_one(offering: Offering) -> Iterator[Part]:
    lines, security = aviso_lines(offering), offering.security
    key = facts_of(_key_lines(lines, offering))
    yield Part(_("Términos principales"), [_issuer(offering), *security_in_brief(security), *key])
    yield Part(_("Calendario"), _calendar(lines))
    yield Part(_("El emisor y el valor"), describe_security(security))
    yield from (Part(*chapter) for chapter in chapters_of(_other_lines(lines, offering), offering))
    yield from filter(None, [aviso_schedule(offering)])


def _of_several(series: Sequence[Offering]) -> Iterator[Part]:
    first, stated = series[0], [aviso_lines(each) for each in series]
    every = [facts_of(lines) for lines in stated]
    shared = [line for line in stated[0] if _is_shared(line, every)]
    own = [[line for line in lines if not _is_shared(line, every)] for lines in stated]
    yield Part(_("Términos principales"), [_issuer(first), *facts_of(_key_lines(shared, first))])
    columns = [
        (
            str(series_rules.label(each)),
            dict([*security_in_brief(each.security), *facts_of(_key_lines(lines, each)), *_calendar(lines)]),
        )
        for each, lines in zip(series, own, strict=True)
    ]
    for start in range(0, len(columns), SERIES_A_TABLE):
        title = _("Las series (continuación)") if start else _("Las series")
        yield Part(title, table=_side_by_side(columns[start : start + SERIES_A_TABLE]))
    yield Part(_("Calendario"), _calendar(shared))
    yield from (Part(*chapter) for chapter in chapters_of(_other_lines(shared, first), first))
    for each, lines in zip(series, own, strict=True):
        label = series_rules.label(each)
        facts = [*describe_security(each.security), *facts_of(_other_lines(lines, each))]
        yield Part(f"{label} · {_('El emisor y el valor')}", facts)
        if schedule := aviso_schedule(each):
            yield Part(f"{label} · {schedule.title}", paragraphs=schedule.paragraphs, table=schedule.table)


def _side_by_side(columns: Sequence[tuple[str, dict[str, str]]]) -> Table:
    labels = dict.fromkeys(label for _name, facts in columns for label in facts)
    rows = [[label, *(facts.get(label, "—") for _name, facts in columns)] for label in labels]
    return Table([_("Dato"), *(name for name, _facts in columns)], rows, text_columns=len(columns) + 1)


def changes(offering: Offering, earlier: Offering, series: Sequence[Offering]) -> Iterator[Part]:
    """Yield the table of what a new aviso changes. The other series are still stored as they were."""
    before = [earlier if each.pk == offering.pk else each for each in offering.all_series()]
    found = [differences(old, new) for old, new in zip(before, series, strict=True)]
    if rows := [[label, old or "—", new or "—"] for label, old, new in merged(series, found)]:
        table = Table([_("Dato"), _("Antes"), _("Ahora")], rows, text_columns=3)
        yield Part(_("Qué cambia respecto del aviso anterior"), table=table)
