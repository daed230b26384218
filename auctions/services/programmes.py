"""A colocador registers a programme, and the exchange corrects it and records what happened elsewhere.

Every change takes the market's lock, under which avisos are approved, so none can slip past an approval.
"""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from auctions.domain import programmes
from auctions.domain.programmes import RULE, WARNING_DAYS, ZERO, balance_of, money
from auctions.models import Issuer, Programme, ProgrammeEntry, Security
from auctions.selectors.programmes import colocadores_of, is_in_use, may_change
from auctions.services.securities import REGISTRARS, as_recorded
from brokers.domain import formats
from brokers.domain.access import require_role
from brokers.domain.events import event_kind
from brokers.domain.trail_facts import fields_are_facts
from brokers.lib import clock
from brokers.lib.currencies import CURRENCIES
from brokers.lib.refusals import Forbidden, Problem, Refusal, refuse_if_any
from brokers.lib.text import fill
from brokers.models import Role, User
from brokers.services.audit import record_in_market
from brokers.services.counters import lock_market
from brokers.services.notices import notify

REGISTERED = event_kind("programme.registered", _("Se registró un programa"))
CHANGED = event_kind("programme.changed", _("Se modificó un programa"))
ENTRY_EVENTS: dict[str, str] = {
    ProgrammeEntry.Kind.PLACED: event_kind(
        "programme.placed", _("Se anotó una colocación hecha fuera del portal")
    ),
    ProgrammeEntry.Kind.REPAID: event_kind("programme.repaid", _("Se anotó una amortización de un programa")),
}
TOO_MANY_PLACES = _("El monto tiene más decimales que la moneda.")
fields_are_facts(Programme)


@transaction.atomic
def register_programme(*, actor: User, issuer: Issuer, **details: Any) -> Programme:
    require_role(actor, issuer.market_id, *REGISTRARS)
    lock_market(issuer.market)
    programme = Programme(issuer=issuer, registered_by=actor.broker, **details)
    refuse_if_any(_problems(programme))
    programme.save()
    record_in_market(issuer.market, REGISTERED, actor=actor, issuer=issuer.name, **details)
    return programme


@transaction.atomic
def change_programme(programme: Programme, *, actor: User, reason: str = "", **details: Any) -> None:
    """Change the register. A published aviso keeps the programme as it printed it (COR-1)."""
    market = programme.issuer.market
    lock_market(market)
    programme.refresh_from_db()
    if not may_change(programme, actor):
        raise Forbidden(_("No puede cambiar esos datos: los registró otro o ya figuran en un aviso."))
    changes = {name: value for name, value in details.items() if value != getattr(programme, name)}
    if not changes:
        return
    before, room = programme.snapshot(), balance_of(programme).room
    if is_in_use(programme):
        if "currency" in changes:
            raise Refusal(
                _("El programa ya tiene colocaciones en esa moneda."), rule="PRG-1", field="currency"
            )
        if not reason.strip():
            raise Refusal(
                _("El programa ya está en uso: indique por qué lo cambia."), rule="COR-3", field="reason"
            )
    for name, value in changes.items():
        setattr(programme, name, value)
    refuse_if_any(_problems(programme))
    balance = balance_of(programme)
    if balance.room < min(room, ZERO):
        message = _("El tope no cubriría lo colocado y lo reservado, que suman %(used)s.")
        raise Refusal(fill(message, used=money(balance.used, programme)), rule=RULE, field="ceiling")
    programme.save()
    record_in_market(
        market, CHANGED, actor=actor, programme=programme.name, **as_recorded(before, changes, reason)
    )


def _problems(programme: Programme) -> Iterator[Problem]:
    if programme.currency not in programme.issuer.market.currencies:
        yield Problem(_("Este mercado no negocia en esa moneda."), field="currency")
    elif CURRENCIES[programme.currency].round(programme.ceiling) != programme.ceiling:
        yield Problem(TOO_MANY_PLACES, field="ceiling")
    if programme.ceiling <= 0:
        yield Problem(_("El tope debe ser mayor que cero."), "PRG-1", "ceiling")
    if programme.issuer.programmes.filter(name__iexact=programme.name).exclude(pk=programme.pk).exists():
        yield Problem(_("El emisor ya tiene un programa con ese nombre."), field="name")


@transaction.atomic
def record_entry(
    programme: Programme,
    *,
    actor: User,
    kind: str,
    amount: Decimal,
    day: date,
    reason: str,
    security: Security | None = None,
) -> ProgrammeEntry:
    """Record an amount placed or repaid outside the portal.

    It has already happened, so it is accepted even if it takes room that an aviso has reserved.
    """
    market = programme.issuer.market
    require_role(actor, market.code, Role.EXCHANGE, rule=RULE)
    lock_market(market)
    programme.refresh_from_db()
    entry = ProgrammeEntry(
        programme=programme, kind=kind, amount=amount, day=day, security=security, reason=reason, author=actor
    )
    refuse_if_any(_entry_problems(entry))
    entry.save()
    recorded = {"amount": amount, "day": day, "reason": reason} | (
        {"isin": security.isin} if security else {}
    )
    record_in_market(market, ENTRY_EVENTS[kind], actor=actor, programme=programme.name, **recorded)
    return entry


def _entry_problems(entry: ProgrammeEntry) -> Iterator[Problem]:
    programme = entry.programme
    if entry.day > programmes.today_for(programme):
        yield Problem(_("Solo se anota lo que ya ocurrió."), RULE, "day")
    if entry.security and entry.kind == ProgrammeEntry.Kind.PLACED:
        yield Problem(_("El valor solo se indica en un rescate."), RULE, "security")
        return
    least, most = _bounds(entry)
    if CURRENCIES[programme.currency].round(entry.amount) != entry.amount:
        yield Problem(TOO_MANY_PLACES, field="amount")
    elif not entry.amount:
        yield Problem(_("El monto no puede ser cero."), field="amount")
    elif entry.amount < least:
        message = _("De lo anotado solo pueden restarse %(amount)s.")
        yield Problem(fill(message, amount=money(abs(least), programme)), RULE, "amount")
    elif entry.amount > most:
        if entry.kind == ProgrammeEntry.Kind.PLACED:
            message = _("En el tope del programa solo caben %(amount)s más.")
        elif entry.security:
            message = _("De ese valor solo hay %(amount)s en circulación.")
        else:
            message = _(
                "De lo colocado fuera del portal quedan %(amount)s. Si se colocó aquí, indique el valor."
            )
        yield Problem(fill(message, amount=money(most, programme)), RULE, "amount")


def _bounds(entry: ProgrammeEntry) -> tuple[Decimal, Decimal]:
    """Return the least and the most that the entry's amount can be."""
    programme = entry.programme
    placed, repaid = programmes.placed_and_repaid(list(programme.entries.filter(security=entry.security)))
    if entry.kind == ProgrammeEntry.Kind.PLACED:
        return repaid - placed, max(programme.ceiling - balance_of(programme).outstanding, ZERO)
    if entry.security is None:
        return -repaid, placed - repaid
    series = programmes.balances_by_security(programme, entry.day).get(entry.security.pk)
    return -repaid, series.outstanding if series else ZERO


def warn_of_expiries() -> None:
    """Tell each programme's colocadores, once at each of WARNING_DAYS, that it is about to expire."""
    # A day to spare at each end covers every market's zone.
    today = clock.now().date()
    days = (today - timedelta(1), today + timedelta(max(WARNING_DAYS) + 1))
    for programme in Programme.objects.filter(expires_on__range=days).select_related("issuer__market"):
        left = programmes.days_left(programme)
        if reached := [ahead for ahead in WARNING_DAYS if 0 <= left <= ahead]:
            _warn(programme, min(reached))


@transaction.atomic
def _warn(programme: Programme, days_ahead: int) -> None:
    _mark, is_new = programme.warnings.get_or_create(expires_on=programme.expires_on, days_ahead=days_ahead)
    if is_new:
        subject = fill(_("Un programa de %(issuer)s está por vencer"), issuer=programme.issuer.name)
        body = fill(
            _("«%(name)s» vence el %(day)s, y le quedan %(room)s por colocar."),
            name=programme.name,
            day=formats.day(programme.expires_on),
            room=money(max(balance_of(programme).room, ZERO), programme),
        )
        notify(colocadores_of(programme), subject, body, path=programme.get_absolute_url())
