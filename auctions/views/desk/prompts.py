"""These tasks and panels lead people to the desk from their dashboard and the offering's overview."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure
from auctions.contract.terms import Terms
from auctions.models import Instruction, Offering, Phase
from auctions.models.offerings import AWAITING_RESULT, FINISHED
from auctions.selectors.desk import DeskReader, has_desk
from auctions.selectors.offerings import one_for_each_aviso, visible_offerings
from auctions.selectors.orders import BookReader
from brokers.lib.text import fill
from brokers.models import User, Viewer
from brokers.web.dashboard import Panel, Task


def shows_desk_tab(offering: Offering, viewer: Viewer) -> bool:
    return has_desk(offering, viewer) and (offering.phase not in FINISHED or offering.instructions.exists())


def desk_panel(request: HttpRequest, offering: Offering) -> Panel | None:
    if offering.phase not in AWAITING_RESULT or not has_desk(offering, request.user):
        return None
    reader = DeskReader(BookReader(offering, request.user))
    return Panel("desk/panel.html", {"reader": reader, "instruction": reader.instructions().last()})


def decision_task(offering: Offering, user: User) -> Task | None:
    """Return the task of deciding at the desk, if it waits for this user."""
    if offering.phase != Phase.CLOSED or not has_desk(offering, user):
        return None
    if not DeskReader(BookReader(offering, user)).may_send:
        return None
    returned = offering.instructions.filter(status=Instruction.Status.RETURNED).last()
    return Task(
        _("Corrija la instrucción") if returned else _("Decida la adjudicación"),
        reverse("desk", args=[offering.code]),
        _("Ir a la mesa"),
        returned.return_reason if returned else "",
        deadline=_next_deadline(offering),
        is_urgent=returned is not None or offering.now() >= Terms.of(offering).adjudicates_at,
    )


def decisions_to_make(user: User) -> Iterator[Task]:
    for offering in one_for_each_aviso(visible_offerings(user)).filter(
        market=user.market_id, phase=Phase.CLOSED
    ):
        if task := decision_task(offering, user):
            title = fill(_("%(task)s de %(issuer)s"), task=task.title, issuer=offering.security.issuer.name)
            yield replace(task, title=title, detail=f"{offering.code} · {task.detail}".removesuffix(" · "))


def instructions_to_review(user: User) -> Iterator[Task]:
    instructed = one_for_each_aviso(Offering.objects.filter(market=user.market_id, phase=Phase.INSTRUCTED))
    waiting = Instruction.objects.filter(offering__in=instructed, status=Instruction.Status.SENT)
    for instruction in waiting.select_related("offering__security__issuer"):
        offering = instruction.offering
        due = Terms.of(offering).adjudicates_at
        is_overdue = offering.now() >= due
        yield Task(
            fill(_("Revise la instrucción de %(issuer)s"), issuer=offering.security.issuer.name),
            reverse("instruction", args=[offering.code, instruction.number]),
            _("Revisar"),
            offering.code,
            deadline=None if is_overdue else due - offering.clock_offset,
            is_urgent=is_overdue,
        )


def _next_deadline(offering: Offering) -> datetime | None:
    moments = (Terms.of(offering).adjudicates_at, Procedure.of(offering).decision_deadline(offering))
    return next((at - offering.clock_offset for at in moments if at and at > offering.now()), None)
