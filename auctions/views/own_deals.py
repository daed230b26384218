"""The colocador's dashboard opens with its own offerings, each with its next step."""

from dataclasses import replace
from typing import NamedTuple

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions.models import Offering, Phase
from auctions.models.offerings import AWAITING_RESULT, EDITABLE, FINISHED
from auctions.selectors.desk import has_desk
from auctions.selectors.offerings import current_deals_of
from auctions.selectors.schedule import next_step
from auctions.views.dashboard import actions_awaited_in, draft_task
from auctions.views.desk.prompts import decision_task
from brokers.domain import formats
from brokers.lib.text import fill
from brokers.models import User
from brokers.web.dashboard import Panel, Task, most_pressing

WITH_THE_EXCHANGE = {
    Phase.SUBMITTED: _("La bolsa revisa el aviso"),
    Phase.SUSPENDED: _("La bolsa debe reanudar el libro"),
    Phase.INSTRUCTED: _("La bolsa revisa la instrucción"),
}


class OwnDeal(NamedTuple):
    offering: Offering
    step: Task
    is_own_turn: bool


def own_deals(user: User) -> Panel:
    deals = [_with_next_step(offering, user) for offering in current_deals_of(user)]
    deals.sort(key=lambda deal: (not deal.is_own_turn, most_pressing(deal.step)))
    return Panel("offerings/own_deals.html", {"deals": deals})


def _with_next_step(offering: Offering, user: User) -> OwnDeal:
    if offering.colocador_id != user.broker_id:
        return OwnDeal(offering, _co_colocadors_step(offering, user), False)
    if offering.phase in EDITABLE:
        return OwnDeal(offering, draft_task(offering), True)
    task = decision_task(offering, user) or next(actions_awaited_in(offering, user), None)
    return OwnDeal(offering, task or _awaited_step(offering), task is not None)


def _co_colocadors_step(offering: Offering, user: User) -> Task:
    step = replace(
        _awaited_step(offering), detail=fill(_("Co-colocador, con %(lead)s"), lead=offering.colocador.name)
    )
    if offering.phase == Phase.ADJUDICATED:
        return replace(step, path=reverse("statements"), action=_("Ver el estado de cuenta"))
    if offering.phase in AWAITING_RESULT and has_desk(offering, user):
        return replace(step, path=reverse("desk", args=[offering.code]), action=_("Ir a la mesa"))
    return step


def _awaited_step(offering: Offering) -> Task:
    """Return what comes next when it is up to the exchange or the clock."""
    address = offering.get_absolute_url()
    if offering.phase in WITH_THE_EXCHANGE:
        return Task(WITH_THE_EXCHANGE[Phase(offering.phase)], address, _("Ver"))
    if offering.phase == Phase.ADJUDICATED:
        day = offering.adjudications.filter(settles_on__isnull=False).latest("settles_on").settles_on
        assert day
        title = fill(_("Se liquida el %(day)s"), day=formats.day(day))
        return Task(title, reverse("offering_trades", args=[offering.code]), _("Ver la liquidación"))
    if offering.phase in FINISHED:
        return Task(_("Puede reprogramarla"), address, _("Ver"))
    step = next_step(offering)
    if step is None:
        return Task(_("Espera el resultado"), address, _("Ver"))
    return Task(step.label, address, _("Ver"), deadline=step.at - offering.clock_offset)
