"""A correction passes the checklist of a first aviso, and these checks besides (COR-2)."""

from collections.abc import Iterator

from django.utils.translation import gettext_lazy as _

from auctions.contract import Check, Procedure
from auctions.domain.differences import differences
from auctions.domain.series import drafted_series
from auctions.models import Offering
from brokers.domain import formats
from brokers.lib.refusals import Problem
from brokers.lib.text import Text, fill

RULE = "COR-2"


def checks() -> Iterator[Check]:
    yield Check(RULE, _("La corrección cambia algo"), _changes_something, mended_in="aviso")
    yield Check(RULE, _("El aviso vigente aún no abre el libro"), _precedes_the_opening, mended_in="aviso")
    yield Check(
        RULE,
        _("Se conserva la anticipación ya cumplida"),
        _keeps_the_lead_time,
        is_advice=True,
        mended_in="aviso",
    )


def keeps_lead_time(offering: Offering) -> bool:
    """Return whether this is a correction whose lead time still counts from the earlier aviso."""
    return offering.corrects is not None and not Procedure.of(offering).lead_time_restarted_by(offering)


def lead_time_warnings(draft: Offering) -> list[Text]:
    """Return a warning that names the changes which restart the lead time, if any does."""
    labels = "; ".join(map(str, Procedure.of(draft).lead_time_restarted_by(draft)))
    message = _("La anticipación se cuenta de nuevo, porque cambia: %(labels)s.")
    return [fill(message, labels=labels)] if labels else []


def is_correctable(offering: Offering) -> bool:
    """Return whether there is still time to correct the aviso. The clock decides, and not the phase."""
    return offering.now() < Procedure.of(offering).corrections_until(offering)


def _changes_something(draft: Offering) -> Iterator[Problem]:
    assert draft.corrects is not None
    if draft.placement_id and _changes_another_series(draft):
        return
    if not differences(draft.corrects, draft):
        yield Problem(_("Dice lo mismo que el aviso vigente."))


def _changes_another_series(draft: Offering) -> bool:
    # A series with no correction pending has just had its own published, in this same transaction.
    others = (each for each in drafted_series(draft) if each is not draft)
    return any(each.corrects is None or differences(each.corrects, each) for each in others)


def _precedes_the_opening(draft: Offering) -> Iterator[Problem]:
    assert draft.corrects is not None
    if not is_correctable(draft.corrects):
        until = formats.moment(Procedure.of(draft).corrections_until(draft.corrects), draft.market)
        yield Problem(fill(_("El aviso vigente solo podía corregirse hasta el %(when)s."), when=until))


def _keeps_the_lead_time(draft: Offering) -> Iterator[Problem]:
    return map(Problem, lead_time_warnings(draft))
