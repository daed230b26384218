"""Colocadores register issuers and securities, and the exchange has the last word on them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.db import transaction
from django.db.models import Model, QuerySet
from django.utils.translation import gettext_lazy as _
from stdnum import isin

from auctions.domain.debt_terms import debt_problems
from auctions.models import Issuer, Offering, Security
from auctions.selectors.securities import changeable_fields
from brokers.domain.access import market_of, require_role
from brokers.domain.events import event_kind
from brokers.domain.identity import normalise_number
from brokers.domain.trail_facts import fields_are_facts
from brokers.lib.refusals import Forbidden, Problem, Refusal, refuse_if_any
from brokers.models import Investor, Role, User
from brokers.services.audit import record_in_market
from brokers.services.counters import lock_market

ISSUER_REGISTERED = event_kind("issuer.registered", _("Se registró un emisor"))
ISSUER_CHANGED = event_kind("issuer.changed", _("Se modificó un emisor"))
SECURITY_REGISTERED = event_kind("security.registered", _("Se registró un valor"))
SECURITY_CHANGED = event_kind("security.changed", _("Se modificó un valor"))
REGISTRARS = (Role.COLOCADOR, Role.EXCHANGE)
fields_are_facts(Issuer, Security)


@transaction.atomic
def register_issuer(*, actor: User, tax_id: str, **details: Any) -> Issuer:
    market = market_of(actor)
    require_role(actor, market.code, *REGISTRARS)
    try:
        tax_id = normalise_number(market.country, Investor.Document.TAX_ID, tax_id)
    except Refusal as refusal:
        raise Refusal(refusal.problems[0].message, field="tax_id") from refusal
    lock_market(market)
    if market.issuers.filter(tax_id=tax_id).exists():
        raise Refusal(_("Ya hay un emisor con ese registro tributario."), field="tax_id")
    issuer = market.issuers.create(tax_id=tax_id, registered_by=actor.broker, **details)
    record_in_market(market, ISSUER_REGISTERED, actor=actor, tax_id=tax_id, **details)
    return issuer


@transaction.atomic
def change_issuer(
    issuer: Issuer, *, actor: User, officers: Sequence[User] | None = None, **details: Any
) -> None:
    _lock(issuer, Offering.objects.filter(security__issuer=issuer))
    changes = _apply(issuer, actor, details)
    if officers is not None:
        require_role(actor, issuer.market_id, Role.EXCHANGE)
        issuer.officers.set(officers)
        changes["officers"] = sorted(officer.username for officer in officers)
    issuer.save()
    record_in_market(issuer.market, ISSUER_CHANGED, actor=actor, tax_id=issuer.tax_id, changes=changes)


@transaction.atomic
def register_security(*, actor: User, issuer: Issuer, **details: Any) -> Security:
    require_role(actor, issuer.market_id, *REGISTRARS)
    lock_market(issuer.market)
    security = Security(issuer=issuer, registered_by=actor.broker)
    _apply(security, actor, details)
    _check_and_save(security)
    record_in_market(
        issuer.market, SECURITY_REGISTERED, actor=actor, isin=security.isin, symbol=security.symbol
    )
    return security


@transaction.atomic
def change_security(security: Security, *, actor: User, **details: Any) -> None:
    _lock(security, security.offerings.all())
    lock_market(security.issuer.market)
    changes = _apply(security, actor, details)
    _check_and_save(security)
    record_in_market(
        security.issuer.market, SECURITY_CHANGED, actor=actor, isin=security.isin, changes=changes
    )


def _lock(row: Model, offerings: QuerySet[Offering]) -> None:
    """Lock these offerings and reload the row, so that no aviso is submitted or approved while it changes."""
    list(offerings.select_for_update(no_key=True, of=["self"]).order_by("pk").values_list("pk"))
    row.refresh_from_db()


def _apply(row: Issuer | Security, actor: User, details: Mapping[str, Any]) -> dict[str, Any]:
    allowed = changeable_fields(row, actor)
    changes = {name: value for name, value in details.items() if value != getattr(row, name)}
    if not allowed or not changes.keys() <= set(allowed):
        raise Forbidden(_("No puede cambiar esos datos: los registró otro o ya figuran en un aviso."))
    for name, value in changes.items():
        setattr(row, name, value)
    return changes


def _check_and_save(security: Security) -> None:
    security.isin, security.symbol = isin.compact(security.isin), security.symbol.upper()
    refuse_if_any([*_identity_problems(security), *_financial_problems(security)])
    security.save()


def _identity_problems(security: Security) -> Iterator[Problem]:
    others = Security.objects.exclude(pk=security.pk)
    if not isin.is_valid(security.isin):
        message = _("No es un ISIN válido: son 12 caracteres y el último es un dígito de control.")
        yield Problem(message, field="isin")
    elif others.filter(isin=security.isin).exists():
        yield Problem(_("Ya hay un valor con ese ISIN."), field="isin")
    if others.filter(issuer__market=security.issuer.market_id, symbol=security.symbol).exists():
        yield Problem(_("Ya hay un valor con ese nemónico."), field="symbol")


def _financial_problems(security: Security) -> Iterator[Problem]:
    if security.currency not in security.issuer.market.currencies:
        yield Problem(_("Este mercado no negocia en esa moneda."), field="currency")
    if security.nominal_value <= 0:
        yield Problem(_("El valor nominal debe ser mayor que cero."), field="nominal_value")
    yield from debt_problems(security)
