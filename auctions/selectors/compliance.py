"""The compliance report checks the record of an offering: its aviso as approved, and what was done after."""

from collections.abc import Collection, Iterator
from datetime import date, datetime
from typing import NamedTuple

from django.db.models import F, Max
from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure
from auctions.models import Award, BulletinEntry, Instruction, Offering, OrderVersion
from auctions.selectors.checklist import checklist
from auctions.selectors.orders.unrestricted import all_versions
from auctions.selectors.timeline import Timeline
from brokers.lib.text import Text, in_active_language
from brokers.models import AuditEvent

AVISO_EVENTS = ("aviso.published", "aviso.replaced")


class Line(NamedTuple):
    rule: str
    title: Text
    status: str  # It takes the same values as `Finding.status`.


def compliance(timeline: Timeline) -> list[Line]:
    offering = timeline.book.offering
    if not offering.is_public:
        return [Line(found.check.rule, found.check.label, found.status) for found in checklist(offering)]
    avisos = AuditEvent.objects.filter(chain=offering.chain, is_sealed=False, kind__in=AVISO_EVENTS)
    approval, *replacements = avisos.order_by("sequence")
    # A correction is checked like a first aviso, and the last one holds the terms that were carried out.
    checked = [approval, *(each for each in replacements if "checklist" in each.data)]
    approvers = [each.actor_id or 0 for each in checked if each is approval or "correction" in each.data]
    rules = Procedure.of(offering).rules
    is_second_person = not offering.authors.filter(pk__in=approvers).exists()
    on_time = _orders_were_on_time(offering) if timeline.is_whole and offering.is_past_entry else None
    return [
        *(
            Line(row["rule"], in_active_language(row["titles"]), row["status"])
            for row in checked[-1].data["checklist"]
        ),
        _line(rules.aviso, _("Aprobó el aviso alguien que no lo redactó"), is_second_person),
        _line(rules.entry, _("Ninguna orden ingresó fuera de plazo"), on_time),
        *_instruction_lines(offering),
        *_result_lines(offering),
    ]


def _line(rule: str, title: Text, holds: bool | None) -> Line:
    return Line(rule, title, "pending" if holds is None else "met" if holds else "failed")


def _orders_were_on_time(offering: Offering) -> bool:
    typed = all_versions(offering).filter(
        status__in=[OrderVersion.Status.ENTERED, OrderVersion.Status.AMENDED]
    )
    latest = typed.values_list("segment").annotate(last=Max("received_at")).order_by("segment")
    return all(last <= Procedure.of(offering).window(offering, segment).closes_at for segment, last in latest)


def _instruction_lines(offering: Offering) -> Iterator[Line]:
    desk = Procedure.of(offering).desk(offering)
    executed = offering.instructions.filter(status=Instruction.Status.EXECUTED).last()
    if desk is None or (executed is None and offering.adjudications.exists()):
        return
    within = executed.quantity <= desk.largest_quantity if executed else None
    yield _line(desk.rule, _("La cantidad instruida cabe en el aviso"), within)
    if desk.is_reviewed:
        reviewed = executed.reviewer_id not in (None, executed.author_id) if executed else None
        yield _line(desk.rule, _("Ejecutó la instrucción alguien que no la envió"), reviewed)


def _result_lines(offering: Offering) -> Iterator[Line]:
    procedure, results = Procedure.of(offering), list(offering.adjudications.all())
    excessive = Award.objects.filter(adjudication__in=results, quantity__gt=F("order__quantity"))
    is_within = all(result.allocated <= result.offered for result in results) and not excessive.exists()
    notices = offering.bulletin_entries.filter(section=BulletinEntry.Section.RESULTS).count()
    dealt: Collection[tuple[datetime, date | None]] = set(offering.matches.values_list("at", "settles_on"))
    dealt = dealt or {(each.at, each.settles_on) for each in results}
    is_late_enough = all(
        settles_on >= procedure.earliest_settlement(offering, offering.market.day_of(at))
        for at, settles_on in dealt
        if settles_on
    )
    rule = procedure.rules.adjudication
    for cited, title, holds in (
        (rule, _("Nada se adjudicó por encima de lo ofrecido ni de lo pedido"), is_within),
        (rule, _("El resultado salió en el boletín"), notices >= len(results)),
        (procedure.rules.settlement, _("La fecha de liquidación final respeta el plazo"), is_late_enough),
    ):
        yield _line(cited, title, holds if results else None)
