"""These functions compare two versions of an aviso: for its reviewer, and to apply COR-2's lead time."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.utils.translation import gettext_lazy as _

from auctions.contract import State
from auctions.contract.terms import Term, Terms
from auctions.contract.terms.declaration import EMPTY
from auctions.domain import series as series_rules
from auctions.domain.description import describe, describe_security
from auctions.models import Offering
from auctions.models.offerings import SECURITY_DATES
from brokers.lib.text import Text

CONTACT_DETAILS = ("agent_address", "agent_telephone", "agent_officers")
# Months differ in length, so a maturity that follows its issue date may move a little further.
TENOR_SLACK = timedelta(days=3)
FINGERPRINT_LENGTH = 8


class Difference(NamedTuple):
    """A difference is one line of the aviso. The side that lacks the line is blank."""

    label: str
    old: str
    new: str


@dataclass(frozen=True)
class ReviewState(State):
    """An aviso under review remembers the version last returned or, until one is, the first submitted."""

    reviewed_version: Mapping[str, Any] | None = None


def version_of(draft: Offering) -> dict[str, Any]:
    """Return, as JSON, all that the draft's aviso would be printed from."""
    security = draft.security.whole_snapshot()
    return {"terms": draft.stated_terms, "prospectus": draft.prospectus_id, "security": security}


def since_last_review(draft: Offering) -> list[Difference] | None:
    """Return what changed since the exchange last had this draft, or None if it never had it."""
    version = ReviewState.of(draft).reviewed_version
    if version is None:
        return None
    earlier = copy.copy(draft)
    earlier.stated_terms, earlier.prospectus_id = version["terms"], version["prospectus"]
    earlier.frozen_securities = {str(draft.security_id): version["security"]}
    return differences(earlier, draft)


def differences(old: Offering, new: Offering) -> list[Difference]:
    """Return the lines that the two avisos print differently."""
    before, after = _lines(old), _lines(new)
    pairs = ((key[1], before.get(key, ""), after.get(key, "")) for key in after | before)
    return [Difference(*pair) for pair in pairs if pair[1].split() != pair[2].split()]


def merged(series: Sequence[Offering], found: Sequence[list[Difference]]) -> list[Difference]:
    """List once a change that every series shares, and label any other with its series."""
    common = [change for change in found[0] if all(change in others for others in found)]
    return common + [
        change._replace(label=f"{series_rules.label(each)} · {change.label}")
        for each, its_own in zip(series, found, strict=True)
        for change in its_own
        if change not in common
    ]


def in_every_series(
    draft: Offering, compare: Callable[[Offering], list[Difference] | None]
) -> list[Difference]:
    """Return the changes to all the aviso's series, since one approval publishes them all."""
    series = series_rules.drafted_series(draft)
    return merged(series, [compare(each) or [] for each in series])


def resubmitted_changes(draft: Offering) -> list[Difference] | None:
    """Return what changed in every series since the exchange last had the aviso, or None if it never did."""
    return None if since_last_review(draft) is None else in_every_series(draft, since_last_review)


def from_aviso_in_force(draft: Offering) -> list[Difference]:
    return differences(draft.corrects, draft) if draft.corrects else []


def _lines(offering: Offering) -> dict[tuple[str, str], str]:
    lines = {(title, label): value for title, facts in describe(offering) for label, value in facts}
    if prospectus := offering.prospectus:
        # A new file often keeps the old one's name.
        key = next(key for key in reversed(lines) if lines[key] == prospectus.name)
        lines[key] = f"{prospectus.name} (SHA-256 {prospectus.sha256[:FINGERPRINT_LENGTH]}…)"
    return lines


def changed_terms(old: Offering, new: Offering) -> list[Term[Any]]:
    """Return the terms that differ. What a form loses, such as seconds or a line's ending, is no change."""
    before, after = Terms.of(old), Terms.of(new)

    def words(term: Term[Any], terms: Terms) -> list[str]:
        value = terms.get(term.name)
        return [] if value in EMPTY else term.kind.show(value, new).split()

    terms = (term for name, term in after.declared().items() if name not in SECURITY_DATES)
    return [term for term in terms if words(term, before) != words(term, after)]


def changes_beyond_postponing(draft: Offering, *, may_advance: bool = False) -> Iterator[Text]:
    """Yield the label of each thing that a correction changes, besides later dates and contact details."""
    in_force = draft.corrects
    assert in_force is not None
    before, after = Terms.of(in_force), Terms.of(draft)
    for term in changed_terms(in_force, draft):
        is_moved = _is_moved(before.get(term.name), after.get(term.name), may_advance)
        if term.name not in CONTACT_DETAILS and not is_moved:
            yield term.label
    if _digest_of_prospectus(in_force) != _digest_of_prospectus(draft):
        yield _("Prospecto")
    yield from _security_changes_beyond_postponing(in_force, draft)


def _is_moved(old: Any, new: Any, may_advance: bool) -> bool:
    """Return whether two values, or two tables, differ only in dates that were postponed."""
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        cells = ((was[column], row[column]) for was, row in zip(old, new, strict=True) for column in row)
        return all(was == cell or _is_moved(was, cell, may_advance) for was, cell in cells)
    return isinstance(old, date) and isinstance(new, date) and (may_advance or new >= old)


def _digest_of_prospectus(offering: Offering) -> str:
    return offering.prospectus.sha256 if offering.prospectus else ""


def _security_changes_beyond_postponing(in_force: Offering, draft: Offering) -> Iterator[Text]:
    old, new = in_force.security, draft.security
    if old.issue_date and old.maturity_date and new.issue_date and new.maturity_date:
        delay = new.issue_date - old.issue_date
        # A longer bond is another bond, though its maturity too is a later date.
        longest = delay + TENOR_SLACK if delay else delay
        if timedelta() <= delay and timedelta() <= new.maturity_date - old.maturity_date <= longest:
            old = old.with_dates(issue_date=new.issue_date, maturity_date=new.maturity_date)
    before, after = dict(describe_security(old)), dict(describe_security(new))
    yield from (label for label in after | before if before.get(label) != after.get(label))
