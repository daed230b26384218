"""These functions show a correction, or a resubmitted aviso, old beside new, and put it on dashboards."""

from collections.abc import Iterator

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure
from auctions.contract.roles import role_on
from auctions.domain.correction_checks import is_correctable, lead_time_warnings
from auctions.domain.description import describe_security
from auctions.domain.differences import Difference, from_aviso_in_force, in_every_series, resubmitted_changes
from auctions.domain.series import drafted_series
from auctions.models import Correction, Offering, Phase
from auctions.selectors.checklist import checklist, last_day_in_words
from auctions.selectors.corrections import visible_correction
from auctions.selectors.offerings import one_for_each_aviso
from auctions.services.drafts import draft_of
from brokers.lib.text import fill
from brokers.models import Role, User
from brokers.web.dashboard import Panel, Task

Status = Correction.Status
TITLES = {
    Status.DRAFT: _("Termine la corrección del aviso de %(issuer)s"),
    Status.RETURNED: _("Atienda las observaciones a la corrección del aviso de %(issuer)s"),
    Status.SUBMITTED: _("Revise la corrección del aviso de %(issuer)s"),
}


def resubmission_panel(_request: HttpRequest, offering: Offering) -> Panel | None:
    changes = resubmitted_changes(offering) if offering.phase == Phase.SUBMITTED else None
    # A first submission has nothing to compare with. After a return, the reviewer is told even of no change.
    if changes is None or not (changes or offering.review_comments):
        return None
    return Panel("avisos/resubmission.html", {"changes": changes})


def correction_panel(request: HttpRequest, offering: Offering) -> Panel | None:
    correction = visible_correction(offering, request.user)
    if correction is None:
        return _register_panel(request, offering)
    draft = draft_of(offering, correction)
    is_colocador = role_on(offering, request.user) == Role.COLOCADOR
    corrected = (each for each in drafted_series(draft) if each.corrects)
    warnings = (str(warning) for each in corrected for warning in lead_time_warnings(each))
    context = {
        "offering": draft,
        "correction": correction,
        "changes": in_every_series(draft, from_aviso_in_force),
        "since_review": resubmitted_changes(draft) if correction.status == Status.SUBMITTED else None,
        "warnings": list(dict.fromkeys(warnings)),
        "until": Procedure.of(offering).corrections_until(offering),
        "may_edit": is_colocador and correction.status in Correction.EDITABLE,
        "findings": checklist(draft),
        "last_day": last_day_in_words(draft),
    }
    return Panel("avisos/correction.html", context)


def _register_panel(request: HttpRequest, offering: Offering) -> Panel | None:
    """Tell those who can mend it that the register was corrected after this aviso was published."""
    if offering.phase != Phase.PUBLISHED or not is_correctable(offering):
        return None
    if role_on(offering, request.user) not in (Role.COLOCADOR, Role.EXCHANGE):
        return None
    old, new = (dict(describe_security(each)) for each in (offering.security, offering.registered_security))
    pairs = (Difference(label, old.get(label, ""), new.get(label, "")) for label in new | old)
    changes = [each for each in pairs if each.old != each.new]
    return Panel("avisos/register_differs.html", {"changes": changes}) if changes else None


def corrections_waiting(user: User) -> Iterator[Task]:
    avisos = one_for_each_aviso(Offering.objects.filter(market=user.market_id))
    found = Correction.objects.filter(offering__in=avisos).select_related("offering__market")
    if user.role == Role.EXCHANGE:
        found = found.filter(status=Status.SUBMITTED).exclude(offering__authors=user)
        route, label = "offering", _("Revisar")
    else:
        found = found.filter(status__in=Correction.EDITABLE, offering__colocador=user.broker_id)
        route, label = "edit_aviso", _("Editar")
    for correction in found:
        offering = correction.offering
        title = fill(TITLES[Status(correction.status)], issuer=offering.security.issuer.name)
        until = Procedure.of(offering).corrections_until(offering)
        detail = fill(_("%(code)s · queda sin efecto si el libro abre antes"), code=offering.code)
        is_urgent = offering.market.day_of(until) <= offering.market.calendar.shift(offering.today(), 1)
        path = reverse(route, args=[offering.code])
        yield Task(title, path, label, detail, until - offering.clock_offset, is_urgent)
