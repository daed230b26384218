"""The audit trail names an investor by id alone: the exchange reads it, and it can never be erased."""

from collections.abc import Mapping
from typing import Any

from django.db import IntegrityError, transaction
from django.utils.translation import gettext_lazy as _

from brokers.domain.access import NOT_YOUR_ROLE, broker_of
from brokers.domain.events import event_kind
from brokers.domain.identity import WRONG_CHECK_DIGIT, document_name, normalise_number, number_failing_check
from brokers.lib.refusals import Conflict, Forbidden, Refusal, refuse_if_any
from brokers.lib.text import Text, fill
from brokers.models import Investor, User
from brokers.selectors.users import is_manager
from brokers.services.audit import record_in_market
from brokers.services.investor_imports import save_file
from brokers.services.saved_answers import save_answers
from brokers.signals import investors_reclassified
from brokers.spreadsheets.investors import InvestorFile

REGISTERED = event_kind("investor.registered", _("Inversionista registrado"))
CHANGED = event_kind("investor.changed", _("Inversionista modificado"))
CHECK_DIGIT_ACCEPTED = event_kind(
    "investor.check_digit_accepted", _("Se aceptó un documento cuyo dígito verificador no corresponde")
)
ALREADY_REGISTERED = _("Ya tiene un inversionista con ese número de documento.")


@transaction.atomic
def register_investor(
    *, actor: User, document_type: str, document_number: str, check_digit_reason: str = "", **details: Any
) -> Investor:
    """Register a client. A manager who gives a reason may accept a document that fails its check digit."""
    broker = broker_of(actor)
    failing = number_failing_check(broker.market.country, document_type, document_number)
    if failing:
        _require_acceptance(actor, document_name(broker.market.country, document_type), check_digit_reason)
    number = failing or normalise_number(broker.market.country, document_type, document_number)
    try:
        investor = broker.investors.create(document_type=document_type, document_number=number, **details)
    except IntegrityError as error:
        raise Conflict(ALREADY_REGISTERED, field="document_number") from error
    _record(REGISTERED, investor, actor)
    if failing:
        _record(CHECK_DIGIT_ACCEPTED, investor, actor, reason=check_digit_reason)
    return investor


def _require_acceptance(actor: User, document: Text, reason: str) -> None:
    if reason.strip():
        if not is_manager(actor):
            raise Forbidden(
                _("Solo quien administra los usuarios de su entidad puede aceptar ese documento.")
            )
        return
    remedy = (
        _("Si lo comprobó con el documento a la vista, indique el motivo para aceptarlo.")
        if is_manager(actor)
        else _("Si el documento es auténtico, puede registrarlo quien administra los usuarios de su entidad.")
    )
    message = fill("%(cause)s %(remedy)s", cause=fill(WRONG_CHECK_DIGIT, document=document), remedy=remedy)
    raise Refusal(message, field="document_number")


@transaction.atomic
def change_investor(investor: Investor, *, actor: User, **details: Any) -> None:
    if broker_of(actor).pk != investor.broker_id:
        raise Forbidden(NOT_YOUR_ROLE)
    changed = [
        name for name in Investor.EDITABLE if name in details and details[name] != getattr(investor, name)
    ]
    for name in changed:
        setattr(investor, name, details[name])
    if changed:
        investor.save(update_fields=[*changed, "search_name"])
        _record(CHANGED, investor, actor, changed=changed)
    if "investor_type" in changed:
        investors_reclassified.send(Investor, broker=investor.broker, investors=[investor.pk])


def import_investors(
    source: bytes | str,
    *,
    actor: User,
    update_existing: bool = False,
    answers: Mapping[str, str] | None = None,
) -> InvestorFile:
    """Import a file, unless any of its rows is at fault. Importing the same file again changes nothing."""
    file = InvestorFile(broker_of(actor), source, update_existing, answers=answers)
    refuse_if_any(file.problems)
    save_file(file, actor)
    save_answers(file.sender, file.table)
    return file


def _record(kind: str, investor: Investor, actor: User, **details: Any) -> None:
    record_in_market(
        investor.broker.market,
        kind,
        actor=actor,
        broker=investor.broker.code,
        investor=investor.pk,
        is_institutional=investor.is_institutional,
        is_active=investor.is_active,
        **details,
    )
