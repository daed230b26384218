"""A colocador starts a new draft from any of its own avisos, with new dates."""

from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure, Write
from auctions.contract.actions import Fields
from auctions.contract.terms import Terms, kinds
from auctions.contract.terms.common import FIXING_TERMS
from auctions.domain.aviso_checks import trading_day
from auctions.domain.dates import with_each_date
from auctions.models import Offering, Phase, Security
from auctions.models.offerings import SECURITY_DATES
from auctions.services.actions import action
from auctions.services.drafts import draft_offering
from auctions.services.series_drafts import draft_each
from brokers.lib.refusals import refuse_if_any
from brokers.models import Role
from brokers.web.forms.fields import DayField

# These terms describe one security, and would mislead in another's aviso.
OF_THE_SECURITY = ("issue_total", "rating")


def _copy_fields(offering: Offering) -> Fields:
    fields: Fields = {
        "security": forms.ModelChoiceField(
            Security.objects.filter(issuer__market=offering.market_id),
            label=_("Valor"),
            to_field_name="isin",
            required=False,
            empty_label=_("El mismo"),
            help_text=_("Con otro valor se copia solo esta serie.") if offering.placement_id else "",
        )
    }
    if Terms.of(offering).get("opens_at"):
        help_text = _(
            "Las demás fechas lo siguen, con sus mismas horas. En blanco, la copia queda sin fechas."
        )
        fields["day"] = DayField(label=_("Día de apertura"), required=False, help_text=help_text)
    return fields


@action(
    label=_("Copiar el aviso"),
    explanation=_("Se crea un borrador con estas condiciones y fechas nuevas. Esta oferta no cambia."),
    done=_("Se creó la copia. Revise sus fechas y sus cifras."),
    roles=[Role.COLOCADOR],
    phases=list(Phase),
    fields=_copy_fields,
    leads_to="edit_aviso",
)
def copy_aviso(write: Write, security: Security | None = None, day: date | None = None) -> Offering:
    offering = write.offering
    if security and security.pk != offering.security_id:
        return _copy(write, security, day)
    return draft_each(write, offering.all_series(), lambda each: _copy(each, None, day))


def _copy(write: Write, security: Security | None, day: date | None) -> Offering:
    offering, write.saves_offering = write.offering, False
    security = security or offering.registered_security
    terms = _terms_for(security, offering)
    if day:
        refuse_if_any(trading_day(offering, day, "day"))
        terms |= Procedure.of(offering).moved_schedule(offering, day)
    else:
        terms |= with_each_date(offering, lambda _date: None)
    copy = draft_offering(offering.procedure_name, security, terms, actor=write.user)
    if security.pk == offering.security_id:
        copy.prospectus = offering.prospectus
        copy.save(update_fields=["prospectus"])
    return copy


def _terms_for(security: Security, offering: Offering) -> dict[str, Any]:
    """Return what the aviso's author typed that holds for this security, with the unit it was typed in."""
    terms, stated = Terms.of(offering), offering.stated_terms
    left_out = [
        *SECURITY_DATES,
        *FIXING_TERMS,
        "exchange_rate",
        *(() if security.pk == offering.security_id else OF_THE_SECURITY),
    ]
    if security.is_debt != offering.security.is_debt:
        # A bond's rate must never be read as a share's price.
        left_out += [
            term.name
            for term in terms.asked_of(offering)
            if term.kind in (kinds.QUANTITY, kinds.PRICE, kinds.PRICE_OR_RATE)
        ]
    typed = {
        term.name: stated.get(term.name) for term in terms.asked_of(offering) if term.name not in left_out
    }
    return typed | {"lot_size": terms.lot_size, "fraction_of": stated.get("fraction_of")}
