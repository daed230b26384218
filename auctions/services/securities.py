"""Colocadores register issuers and securities, and the exchange has the last word on them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.db import transaction
from django.db.models import Model, QuerySet
from django.utils.translation import gettext_lazy as _
from stdnum import isin

from auctions.contract import Write
from auctions.contract.roles import users_with_role
from auctions.domain.debt_terms import debt_problems
from auctions.domain.programmes import joining_problems
from auctions.domain.security_dates import RULE, why_fixed
from auctions.models import Issuer, Offering, Phase, Security
from auctions.models.offerings import SECURITY_DATES
from auctions.selectors.securities import DATES_AND_ISIN, SECURITY_FACTS, changeable_fields, is_in_an_aviso
from brokers.domain.access import market_of, require_role
from brokers.domain.events import event_kind
from brokers.domain.identity import normalise_number
from brokers.domain.trail_facts import fields_are_facts
from brokers.lib.refusals import Forbidden, Problem, Refusal, refuse_if_any
from brokers.lib.text import fill
from brokers.models import Investor, Market, Role, User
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
    lock_market(market)
    tax_id = _checked_tax_id(market, tax_id)
    issuer = market.issuers.create(tax_id=tax_id, registered_by=actor.broker, **details)
    record_in_market(market, ISSUER_REGISTERED, actor=actor, tax_id=tax_id, **details)
    return issuer


def _checked_tax_id(market: Market, typed: str, owner: Issuer | None = None) -> str:
    """Return the number in its standard form, or refuse it if it is invalid or another issuer's."""
    try:
        tax_id = normalise_number(market.country, Investor.Document.TAX_ID, typed)
    except Refusal as refusal:
        raise Refusal(refusal.problems[0].message, field="tax_id") from refusal
    if market.issuers.filter(tax_id=tax_id).exclude(pk=owner.pk if owner else 0).exists():
        raise Refusal(_("Ya hay un emisor con ese registro tributario."), field="tax_id")
    return tax_id


@transaction.atomic
def change_issuer(
    issuer: Issuer, *, actor: User, officers: Sequence[User] | None = None, reason: str = "", **details: Any
) -> None:
    offerings = Offering.objects.filter(security__issuer=issuer)
    _lock(issuer, offerings, issuer.market)
    before, typed = issuer.snapshot(), details.pop("tax_id", "")
    if typed and typed != issuer.tax_id:
        details["tax_id"] = _checked_tax_id(issuer.market, typed, issuer)
    changes = _set_allowed_fields(issuer, actor, details)
    if "tax_id" in changes:
        _require_reason(issuer, actor, reason)
    recorded = as_recorded(before, changes, reason)
    if changes.keys() & {"tax_id", "name"}:
        _notify_colocadores(offerings, actor, reason)
    if officers is not None:
        require_role(actor, issuer.market_id, Role.EXCHANGE)
        issuer.officers.set(officers)
        recorded["changes"]["officers"] = sorted(officer.username for officer in officers)
    issuer.save()
    record_in_market(issuer.market, ISSUER_CHANGED, actor=actor, tax_id=issuer.tax_id, **recorded)


@transaction.atomic
def register_security(*, actor: User, issuer: Issuer, **details: Any) -> Security:
    require_role(actor, issuer.market_id, *REGISTRARS)
    lock_market(issuer.market)
    security = Security(issuer=issuer, registered_by=actor.broker)
    _set_allowed_fields(security, actor, details)
    _check_and_save(security)
    record_in_market(
        issuer.market, SECURITY_REGISTERED, actor=actor, isin=security.isin, symbol=security.symbol
    )
    return security


@transaction.atomic
def change_security(security: Security, *, actor: User, reason: str = "", **details: Any) -> None:
    """Change the register. No published offering's own copy changes with it (COR-1)."""
    market = security.issuer.market
    _lock(security, security.offerings.all(), market)
    before = security.snapshot() | {"programme": security.programme and security.programme.name}
    changes = _set_allowed_fields(security, actor, details)
    if (fixed := [name for name in changes if name in DATES_AND_ISIN]) and (cause := why_fixed(security)):
        refuse_if_any(Problem(cause, RULE, name) for name in fixed)
    if changes.keys() & set(SECURITY_FACTS):
        _require_reason(security, actor, reason)
        _notify_colocadores(security.offerings.all(), actor, reason)
    _check_and_save(security)
    after = {name: getattr(security, name) for name in changes}
    if "programme" in changes:
        refuse_if_any(joining_problems(security))
        after["programme"] = security.programme and security.programme.name
    recorded = as_recorded(before, after, reason)
    record_in_market(market, SECURITY_CHANGED, actor=actor, isin=security.isin, **recorded)


def take_dates_from(write: Write) -> None:
    """Give the register the dates that an approved draft moves. The caller has locked the market."""
    draft = write.offering
    dates = draft.stated_security_dates
    if not dates:
        return
    registered = draft.registered_security
    before, moved = registered.snapshot(), registered.with_dates(**dates)
    changes = {
        name: getattr(moved, name) for name, value in moved.snapshot().items() if value != before[name]
    }
    if changes:
        Security.objects.filter(pk=registered.pk).update(**changes)
        recorded = as_recorded(before, changes, f"Aviso {draft.code}")
        record_in_market(draft.market, SECURITY_CHANGED, actor=write.actor, isin=registered.isin, **recorded)
    draft.stated_terms = {
        name: value for name, value in draft.stated_terms.items() if name not in SECURITY_DATES
    }
    draft.security = draft.registered_security


def _require_reason(row: Issuer | Security, actor: User, reason: str) -> None:
    if not reason.strip() and is_in_an_aviso(row, actor):
        raise Refusal(
            _("Estos datos ya figuran en un aviso: indique por qué los corrige."), rule=RULE, field="reason"
        )


def as_recorded(before: Mapping[str, Any], changes: Mapping[str, Any], reason: str) -> dict[str, Any]:
    """Return what the audit trail keeps of a change: the new values, the old ones and any reason."""
    recorded = {"changes": dict(changes), "before": {name: before[name] for name in changes}}
    return recorded | ({"reason": reason} if reason else {})


def _notify_colocadores(offerings: QuerySet[Offering], actor: User, reason: str) -> None:
    """Notify the colocador of each aviso that now differs from the register, and can still be corrected."""
    advice = _("El aviso publicado no cambia por ello. Si debe cambiar, corríjalo antes de la apertura.")
    for offering in offerings.filter(phase=Phase.PUBLISHED).select_related("market"):
        body = fill("%(advice)s %(reason)s", advice=advice, reason=reason)
        users = users_with_role(offering, Role.COLOCADOR)
        Write(offering, actor, offering.now()).notify(users, _("la bolsa corrigió el registro"), body)


def _lock(row: Model, offerings: QuerySet[Offering], market: Market) -> None:
    """Lock these offerings and reload the row, so that no aviso is submitted or approved while it changes."""
    list(offerings.select_for_update(no_key=True, of=["self"]).order_by("pk").values_list("pk"))
    lock_market(market)
    row.refresh_from_db()


def _set_allowed_fields(row: Issuer | Security, actor: User, details: Mapping[str, Any]) -> dict[str, Any]:
    allowed = changeable_fields(row, actor)
    changes = {name: value for name, value in details.items() if value != getattr(row, name)}
    if not allowed or not changes.keys() <= set(allowed):
        raise Forbidden(_("No puede cambiar esos datos: los registró otro o ya figuran en un aviso."))
    for name, value in changes.items():
        setattr(row, name, value)
    return changes


def _check_and_save(security: Security) -> None:
    security.isin, security.symbol = isin.compact(security.isin), security.symbol.upper()
    refuse_if_any(
        [*_identity_problems(security), *_financial_problems(security), *_programme_problems(security)]
    )
    security.save()


def _identity_problems(security: Security) -> Iterator[Problem]:
    others = Security.objects.exclude(pk=security.pk)
    if not isin.is_valid(security.isin):
        message = _("No es un ISIN válido: son 12 caracteres y el último es un dígito de control.")
        yield Problem(message, field="isin")
    elif others.filter(isin=security.isin).exists():
        yield Problem(_("Ya hay un valor con ese ISIN."), field="isin")
    if others.filter(issuer__market=security.issuer.market_id, symbol=security.symbol).exists():
        yield Problem(_("Otro valor ya se negocia con ese código."), field="symbol")


def _financial_problems(security: Security) -> Iterator[Problem]:
    if security.currency not in security.issuer.market.currencies:
        yield Problem(_("Este mercado no negocia en esa moneda."), field="currency")
    if security.nominal_value <= 0:
        yield Problem(_("El valor nominal debe ser mayor que cero."), field="nominal_value")
    yield from debt_problems(security)


def _programme_problems(security: Security) -> Iterator[Problem]:
    if security.programme and security.programme.issuer_id != security.issuer_id:
        yield Problem(_("Ese programa es de otro emisor."), "PRG-1", "programme")
    if security.programme_issue and not security.programme:
        yield Problem(_("Indique de qué programa es esa emisión."), "PRG-1", "programme")
