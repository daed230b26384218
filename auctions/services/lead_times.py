"""An unpublished aviso gets a warning on the eve of its last day for publication, and is blocked after it."""

from collections.abc import Iterator
from datetime import time

from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure, Step, Write
from auctions.contract.roles import users_with_role
from auctions.domain.bulletin_days import day_and_hour, publication_deadline
from auctions.models import Offering, Phase
from auctions.selectors.checklist import last_publication_day
from brokers.domain.events import event_kind
from brokers.lib.market_settings import Setting
from brokers.lib.text import Text, fill
from brokers.models import Role

WARNING_HOUR = Setting(
    "lead_time_warning_hour", time(9), _("Hora del recordatorio, la víspera del último día")
)
WARNED = event_kind("aviso.warned", _("Se advirtió del último día para publicar"))
BLOCKED = event_kind("aviso.blocked", _("Se bloqueó el aviso por quedar fuera de plazo"))


def lead_time_steps(offering: Offering) -> Iterator[Step]:
    if offering.phase not in (Phase.DRAFT, Phase.RETURNED, Phase.SUBMITTED):
        return
    last_day = last_publication_day(offering)
    if last_day is None:
        return
    market, too_late = offering.market, publication_deadline(offering)
    last_day = market.calendar.on_or_before(last_day)
    if too_late <= offering.edited_at and offering.phase != Phase.SUBMITTED:
        return  # Its author is looking at a checklist that says so.
    eve = market.at(market.calendar.shift(last_day, -1), offering.setting(WARNING_HOUR))
    if offering.now() < too_late:
        yield Step("warn", eve, _("Recordatorio del último día para publicar"), _warn)
    yield Step("block", too_late, _("Vence el plazo para publicar"), block)


def _warn(write: Write) -> None:
    write.record(WARNED)
    body = _("El aviso debe estar aprobado y publicado a más tardar el %(day)s (%(rule)s).")
    _notify(write, _("se acerca el último día para publicar"), body)


def block(write: Write) -> None:
    body = _("El último día para publicar era el %(day)s (%(rule)s). Cambie las fechas y envíelo de nuevo.")
    _notify(write, _("el aviso quedó fuera de plazo"), body)
    write.move_to(Phase.BLOCKED, BLOCKED, rule=Procedure.of(write.offering).rules.lead_time)


def _notify(write: Write, subject: Text, body: Text) -> None:
    offering, procedure = write.offering, Procedure.of(write.offering)
    roles = [Role.COLOCADOR, Role.EXCHANGE] if offering.phase == Phase.SUBMITTED else [Role.COLOCADOR]
    day = day_and_hour(publication_deadline(offering), offering.market)
    write.notify(
        users_with_role(offering, *roles), subject, fill(body, day=day, rule=procedure.rules.lead_time)
    )
