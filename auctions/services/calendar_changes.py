"""When the exchange opens or closes a day, the offerings that it touches are flagged for review."""

from datetime import date

from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from auctions.contract import CommonState, Write
from auctions.contract.roles import users_with_role
from auctions.contract.terms import Terms
from auctions.models import Offering, Phase
from auctions.models.offerings import AWAITING_RESULT, NOTHING_PLACED
from auctions.selectors.settlement_days import settlement_after
from auctions.services.actions import action, reason_field
from auctions.services.writing import writing
from brokers.domain import formats
from brokers.domain.events import event_kind
from brokers.lib.text import fill
from brokers.models import Market, Role

FLAGGED = event_kind("calendar.flagged", _("Un cambio del calendario afecta a la oferta"))
REVIEWED = event_kind("calendar.reviewed", _("Se revisó el efecto del cambio del calendario"))


def flag_offerings(market: Market, day: date) -> None:
    """Flag the published offerings that span that day. Drafts only have their next step worked out again."""
    candidates = Offering.objects.filter(market=market).exclude(phase__in=NOTHING_PLACED)
    with_settlement = candidates.annotate(last_settlement=Max("adjudications__settles_on"))
    for offering in with_settlement.select_related("market").order_by("pk"):
        first_day = offering.published_on
        is_touched = first_day and first_day <= day <= _last_day(offering, offering.last_settlement)
        if is_touched or not offering.is_public:
            with writing(offering, actor=None) as write:
                if is_touched:
                    _flag(write, day)


def _last_day(offering: Offering, last_settlement: date | None) -> date:
    """Return the last day on which the offering settles. A later round or a late decision can put it off."""
    terms, day_of = Terms.of(offering), offering.market.day_of
    rows = terms.segments
    late = (row.get("settles_on") or day_of(row["closes_at"]) for row in rows if row.get("closes_at"))
    stated = (terms.get(name) for name in terms.declared() if name.endswith("settles_on"))
    extended = CommonState.of(offering).decide_until if offering.phase in AWAITING_RESULT else None
    postponed = settlement_after(offering, extended) if extended else None
    return max(filter(None, [*stated, *late, postponed, last_settlement]))


def _flag(write: Write, day: date) -> None:
    write.offering.calendar_warning = day
    write.record(FLAGGED, day=day)
    body = fill(_("Cambió el calendario del %(day)s. Revise las fechas de la oferta."), day=formats.day(day))
    write.notify(
        users_with_role(write.offering, Role.EXCHANGE, Role.COLOCADOR), _("cambio del calendario"), body
    )


@action(
    label=_("Dar por revisado el calendario"),
    explanation=_(
        "Deje constancia de qué hizo, o de por qué el cambio del calendario no afecta a la oferta."
    ),
    done=_("La revisión quedó registrada."),
    roles=[Role.EXCHANGE],
    phases=list(Phase),
    fields=reason_field,
    applies=lambda offering: offering.calendar_warning is not None,
)
def review_calendar_change(write: Write, reason: str) -> None:
    write.record(REVIEWED, day=write.offering.calendar_warning, reason=reason)
    write.offering.calendar_warning = None
