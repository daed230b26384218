"""The exchange registers brokers, and suspends or reinstates their right to enter orders."""

from datetime import date
from typing import Any

from django.conf import settings
from django.db import IntegrityError, transaction
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from brokers.domain import formats
from brokers.domain.access import require_role
from brokers.domain.events import event_kind
from brokers.lib import clock
from brokers.lib.refusals import Conflict, Refusal
from brokers.lib.text import Text, fill
from brokers.models import Broker, Role, User
from brokers.selectors.market import managed_market
from brokers.services.audit import record_in_market
from brokers.services.notices import notify
from brokers.services.webhook_delivery.outbox import emit, webhook_topic
from brokers.signals import broker_suspended

REGISTERED = event_kind("broker.registered", _("Intermediario registrado"))
CHANGED = event_kind("broker.changed", _("Datos del intermediario modificados"))
SUSPENDED = event_kind("broker.suspended", _("Intermediario suspendido"))
REINSTATED = event_kind("broker.reinstated", _("Intermediario rehabilitado"))
STANDING_TOPIC = webhook_topic("broker.standing_changed", _("Suspensión o rehabilitación de su entidad"))
EDITABLE = ("name", "address", "telephone", "custody_account")
STANDING = ["is_suspended", "suspension_reason", "suspended_until"]
LONGEST_REASON = 500


@transaction.atomic
def register_broker(*, actor: User, code: str, **details: Any) -> Broker:
    market = managed_market(actor)
    try:
        broker = market.brokers.create(code=code.upper(), **details)
    except IntegrityError as error:
        raise Conflict(_("Ya existe un intermediario con ese código."), field="code") from error
    record_in_market(market, REGISTERED, actor=actor, broker=broker.code, **details)
    return broker


@transaction.atomic
def change_broker(broker: Broker, *, actor: User, **details: Any) -> None:
    require_role(actor, broker.market_id, Role.EXCHANGE)
    changes = {
        name: details[name] for name in EDITABLE if name in details and details[name] != getattr(broker, name)
    }
    for name, value in changes.items():
        setattr(broker, name, value)
    if changes:
        broker.save(update_fields=list(changes))
        record_in_market(broker.market, CHANGED, actor=actor, broker=broker.code, **changes)


@transaction.atomic
def suspend_broker(broker: Broker, *, actor: User | None, reason: Text, until: date | None = None) -> None:
    """Suspend a broker until the day `until` begins, or else until the exchange reinstates it.

    An actor of None means that a rule suspends it, which never shortens a suspension in force.
    """
    if actor is not None:
        require_role(actor, broker.market_id, Role.EXCHANGE)
        if until is not None and until <= broker.market.day_of(clock.now()):
            raise Refusal(_("La fecha de rehabilitación debe ser posterior a hoy."), field="until")
    _lock(broker)
    if actor is None and broker.is_suspended:
        until = max(until, broker.suspended_until) if until and broker.suspended_until else None
    broker.is_suspended, broker.suspended_until = True, until
    broker.suspension_reason = _as_stored(reason)[:LONGEST_REASON]
    if until is None:
        body = fill(_("No puede ingresar órdenes hasta nuevo aviso. Motivo: %(reason)s"), reason=reason)
    else:
        template = _("Podrá volver a ingresar órdenes el %(day)s. Motivo: %(reason)s")
        body = fill(template, day=formats.day(until), reason=reason)
    subject = fill(_("Suspensión de %(broker)s"), broker=broker.name)
    _announce(broker, SUSPENDED, subject, body, actor=actor, reason=reason)
    broker_suspended.send(Broker, broker=broker)


@transaction.atomic
def reinstate_broker(broker: Broker, *, actor: User | None, reason: Text) -> None:
    if actor is not None:
        require_role(actor, broker.market_id, Role.EXCHANGE)
    _lock(broker)
    if not broker.is_suspended:
        raise Conflict(_("El intermediario no está suspendido."))
    broker.is_suspended, broker.suspension_reason, broker.suspended_until = False, "", None
    subject = fill(_("Rehabilitación de %(broker)s"), broker=broker.name)
    body = fill(_("Ya puede ingresar órdenes. Motivo: %(reason)s"), reason=reason)
    _announce(broker, REINSTATED, subject, body, actor=actor, reason=reason)


def reinstate_due_brokers() -> None:
    for broker in Broker.objects.filter(suspended_until__isnull=False).select_related("market"):
        if _has_served(broker):
            with transaction.atomic():
                _lock(broker)
                if _has_served(broker):
                    reinstate_broker(broker, actor=None, reason=_("Se cumplió el plazo de la suspensión."))


def _has_served(broker: Broker) -> bool:
    return broker.suspended_until is not None and broker.suspended_until <= broker.market.day_of(clock.now())


def _as_stored(reason: Text) -> str:
    """Return a rule's own words in Spanish, whatever the language of the user who set the rule off."""
    with translation.override(settings.LANGUAGE_CODE):
        return str(reason)


def _lock(broker: Broker) -> None:
    broker.refresh_from_db(fields=STANDING, from_queryset=Broker.objects.select_for_update(no_key=True))


def _announce(
    broker: Broker, kind: str, subject: Text, body: Text, *, actor: User | None, reason: Text
) -> None:
    broker.save(update_fields=STANDING)
    facts = {"broker": broker.code, "until": broker.suspended_until, "reason": _as_stored(reason)}
    notify(broker.users.all(), subject, body)
    officers = broker.market.users.filter(role=Role.EXCHANGE)
    path = reverse("broker", args=[broker.code])
    notify((officer for officer in officers if officer != actor), subject, body, path=path)
    emit(STANDING_TOPIC, facts | {"is_suspended": broker.is_suspended}, market=broker.market, broker=broker)
    record_in_market(broker.market, kind, actor=actor, **facts)
