"""These functions give the dashboard its tasks for avisos and incidents, and the offerings under way."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure
from auctions.documents.certificate import status_of
from auctions.domain.bulletin_days import day_and_hour, publication_deadline
from auctions.domain.fixings import has_fixings
from auctions.models import Offering, Phase, Proposal
from auctions.models.offerings import LIVE
from auctions.selectors.checklist import last_publication_day
from auctions.selectors.offerings import most_pressing_first, one_for_each_aviso, visible_offerings
from auctions.services.actions import offered_actions
from auctions.services.certificates import warning_about
from auctions.services.proposals import approve_proposal, waiting_proposals
from auctions.services.scheduler import STEP_WORK
from brokers.domain import formats
from brokers.domain.access import market_of
from brokers.lib import clock
from brokers.lib.text import Text, fill
from brokers.models import Failure, Role, User
from brokers.web.dashboard import Panel, Task

MOST_LISTED = 8
# With the panel's own refresh, a late step shows within a minute.
STEP_PATIENCE = timedelta(seconds=30)
DRAFT_TITLES = {
    Phase.DRAFT: _("Complete el aviso"),
    Phase.RETURNED: _("Atienda las observaciones"),
    Phase.BLOCKED: _("Cambie las fechas"),
}


def _offerings_of(user: User) -> QuerySet[Offering]:
    """Return the offerings in the user's market. They share one `Market`, so its calendar is read once."""
    offerings = visible_offerings(user).filter(market=user.market_id)
    return (
        offerings.select_related(None)
        .select_related("colocador", "security__issuer")
        .prefetch_related("market")
    )


def _aviso_task(offering: Offering, title: Text, path: str, action: Text) -> Task:
    last_day = last_publication_day(offering) if offering.phase != Phase.BLOCKED else None
    deadline = publication_deadline(offering) if last_day else None
    detail: Text = offering.code
    if deadline:
        day = day_and_hour(deadline, offering.market)
        detail = fill(_("%(code)s · último día para publicar: %(day)s"), code=offering.code, day=day)
    return Task(
        fill(title, issuer=offering.security.issuer.name),
        path,
        action,
        detail,
        deadline=deadline - offering.clock_offset if deadline else None,
        is_urgent=last_day is not None and last_day <= offering.today(),
    )


def draft_task(offering: Offering) -> Task:
    path = reverse("edit_aviso", args=[offering.code])
    task = _aviso_task(offering, DRAFT_TITLES[Phase(offering.phase)], path, _("Editar"))
    return replace(task, detail=_("Plazo para publicarlo:") if task.deadline else "")


def avisos_to_review(user: User) -> Iterator[Task]:
    submitted = one_for_each_aviso(_offerings_of(user)).filter(phase=Phase.SUBMITTED)
    for offering in submitted.exclude(authors=user):
        yield _aviso_task(
            offering, _("Revise el aviso de %(issuer)s"), offering.get_absolute_url(), _("Revisar")
        )
    for offering in _offerings_of(user).filter(calendar_warning__isnull=False):
        title = fill(_("Un cambio del calendario afecta a %(code)s"), code=offering.code)
        yield Task(title, offering.get_absolute_url(), _("Revisar"), is_urgent=True)


def _late_steps(user: User) -> Iterator[Task]:
    """Yield the steps that are late without having raised, as when they hang or their worker is killed."""
    failing = Failure.objects.filter(work=STEP_WORK).values("offering")
    late = _offerings_of(user).filter(next_due_at__lt=clock.now() - STEP_PATIENCE).exclude(code__in=failing)
    for offering in late:
        assert offering.next_due_at
        title = fill(_("%(code)s tiene un paso atrasado"), code=offering.code)
        detail = fill(
            _("Debía ejecutarse el %(when)s y no termina. Si persiste, avise a quien administra el portal."),
            when=formats.moment(offering.next_due_at + offering.clock_offset, offering.market),
        )
        yield Task(title, offering.get_absolute_url(), _("Revisar"), detail, is_urgent=True)


def incidents_to_resolve(user: User) -> Iterator[Task]:
    yield from _late_steps(user)
    for offering in _offerings_of(user).filter(phase=Phase.SUSPENDED):
        title = fill(_("%(code)s sigue suspendida"), code=offering.code)
        yield Task(title, offering.get_absolute_url(), _("Revisar"), is_urgent=True)
    for offering in _offerings_of(user).filter(proposals__status=Proposal.Status.WAITING).distinct():
        path = reverse("offering_action", args=[offering.code, approve_proposal.name])
        title = fill(_("Un funcionario espera su aprobación en %(code)s"), code=offering.code)
        for proposal in waiting_proposals(offering).exclude(proposer=user):
            yield Task(title, path, _("Revisar"), proposal.reason, is_urgent=True)


def actions_awaited_in(offering: Offering, user: User) -> Iterator[Task]:
    if has_fixings(offering) or any(action.is_awaited for action in Procedure.of(offering).actions):
        for action in offered_actions(offering, user):
            if action.is_awaited:
                path = reverse("offering_action", args=[offering.code, action.name])
                yield Task(action.label, path, _("Revisar"), deadline=offering.next_due_at)


def awaited_actions(user: User) -> Iterator[Task]:
    offerings = _offerings_of(user).filter(phase__in=[*LIVE, Phase.PRICED])
    if user.role == Role.COLOCADOR:
        offerings = offerings.exclude(colocador=user.broker_id)  # Its own are in a panel of their own.
    for offering in offerings:
        detail = f"{offering.security.issuer.name} · {offering.code}"
        yield from (replace(task, detail=detail) for task in actions_awaited_in(offering, user))


def offerings_under_way(user: User) -> Panel:
    offerings = _offerings_of(user).filter(phase__in=[*LIVE, Phase.PRICED])
    if user.role == Role.ISSUER:
        offerings = offerings.filter(security__issuer__in=user.issuers.all())
    return Panel("offerings/under_way.html", {"offerings": most_pressing_first(offerings)[:MOST_LISTED]})


def certificate_to_replace(user: User) -> Iterator[Task]:
    status = status_of(market_of(user))
    if warning := warning_about(status):
        title, advice = warning
        yield Task(title, "", "", advice, is_urgent=not status.is_usable)
