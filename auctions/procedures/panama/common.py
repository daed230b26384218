"""Panama's three procedures share these terms and checks, and the series' immobilisation (PAN-1 to 5)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.contract import Check, State, Step, Write, display
from auctions.contract.roles import users_with_role
from auctions.contract.terms import Terms, Use, opening_day
from auctions.domain import cash, feasibility
from auctions.domain.correction_checks import keeps_lead_time
from auctions.domain.issue_limit import ISSUE_TOTAL, IssueLimit
from auctions.models import Offering, Phase
from auctions.procedures.sealed_auction import OwnTerms, SealedAuction
from auctions.services import incidents
from auctions.services.actions import action
from brokers.domain import formats
from brokers.domain.events import event_kind
from brokers.lib.calendars import ONE_DAY
from brokers.lib.market_settings import Setting
from brokers.lib.refusals import Problem, Refusal
from brokers.lib.text import fill
from brokers.models import Role
from brokers.web.forms.fields import QuantityField

ONLY_HERE = ("BVP",)
MANUAL = "Manual de Procedimiento del Mercado Primario"
LEAD_DAYS = Setting("bvp_lead_days", 5, _("Días calendario de anticipación del aviso"), "PAN-1", ONLY_HERE)
DEPOSIT_DAYS = Setting(
    "bvp_deposit_days", 1, _("Días de anticipación para inmovilizar y describir la serie"), "PAN-2", ONLY_HERE
)
DESCRIBED_BY = Setting(
    "bvp_described_by", time(9), _("Hora límite para describir la serie"), "PAN-2", ONLY_HERE
)
BIDS_FROM = Setting("bvp_bids_from", time(9, 30), _("Inicio del periodo de posturas"), "PAN-R1", ONLY_HERE)
TRADING_UNTIL = Setting("bvp_trading_until", time(15), _("Fin de la Rueda 99"), "PAN-R1", ONLY_HERE)
ISSUE = IssueLimit("PAN-5", _("El monto cabe en lo que falta colocar de la emisión"), reads_register=True)
IMMOBILISED = event_kind("series.immobilised", _("La serie quedó inmovilizada en la cuenta del vendedor"))
NOT_IMMOBILISED = _("La serie no fue inmovilizada a tiempo (PAN-2).")


class PanamaTerms(Terms):
    offer_type = Terms.offer_type.fixed("primary")
    counted_in = Terms.counted_in.but(use=Use.RECORDED)
    quantity = Terms.quantity.but(label=_("Monto autorizado"))
    issue_total = ISSUE_TOTAL.but(
        help=_(
            "Indíquelo si la colocará en varias ofertas. En blanco, vale el de un aviso anterior o los "
            "valores en circulación y, si no los hay, el monto autorizado."
        ),
        rule="PAN-5",
    )
    daily_from = Terms.daily_from.but(help=_("En blanco, el horario de la rueda. Solo puede acortarlo."))
    allows_market_orders = Terms.allows_market_orders.unused()
    orders_are_firm = Terms.orders_are_firm.unused()


@dataclass(frozen=True)
class DepositState(State):
    """An offering in Panama remembers the account in which its series was immobilised (PAN-2)."""

    immobilised_in: str | None = None


def last_deposit_day(offering: Offering) -> date:
    return opening_day(offering) - timedelta(offering.setting(DEPOSIT_DAYS))


def is_immobilised(offering: Offering) -> bool:
    return DepositState.of(offering).immobilised_in is not None


def _outgrows_its_deposit(draft: Offering) -> bool:
    """Return whether a correction offers more than was immobilised, or under another ISIN."""
    if draft.corrects is None:
        return False
    is_larger = Terms.of(draft).most_offered > Terms.of(draft.corrects).most_offered
    return is_larger or draft.security.isin != draft.corrects.security.isin


def _deposit_fields(offering: Offering) -> dict[str, forms.Field]:
    return {
        "quantity": QuantityField(label=_("Cantidad inmovilizada"), initial=Terms.of(offering).most_offered),
        "account": forms.CharField(
            label=_("Cuenta del puesto vendedor"), max_length=35, initial=offering.colocador.custody_account
        ),
    }


@action(
    label=_("Confirmar la inmovilización"),
    explanation=_("Sin esta confirmación, a más tardar la víspera, la oferta no abre."),
    done=_("La serie figura como inmovilizada."),
    roles=[Role.DEPOSITORY, Role.EXCHANGE],
    phases=[Phase.PUBLISHED],
    fields=_deposit_fields,
    applies=lambda offering: not is_immobilised(offering),
    rule="PAN-2",
    tone="primary",
    is_awaited=True,
)
def confirm_immobilisation(write: Write, quantity: int, account: str) -> None:
    offering, terms = write.offering, Terms.of(write.offering)
    if write.today > last_deposit_day(offering):
        raise Refusal(NOT_IMMOBILISED, rule="PAN-2")
    if quantity < terms.most_offered:
        whole = display.quantity_with_unit(terms.most_offered, offering)
        message = _("Debe inmovilizarse toda la serie: %(whole)s.")
        raise Refusal(fill(message, whole=whole), rule="PAN-2", field="quantity")
    write.set_state(DepositState(immobilised_in=account))
    write.record(IMMOBILISED, quantity=quantity, account=account)


class PanamaProcedure(SealedAuction[OwnTerms]):
    market = "BVP"

    def derived_terms(self, offering: Offering) -> dict[str, Any]:
        return {"counted_in": "nominal"}

    def default_terms(self, offering: Offering) -> dict[str, Any]:
        hours = {"daily_from": offering.setting(BIDS_FROM), "daily_until": offering.setting(TRADING_UNTIL)}
        return super().default_terms(offering) | hours

    def last_publication_day(self, offering: Offering) -> date:
        first_day = opening_day(offering)
        return offering.market.calendar.on_or_before(first_day - timedelta(offering.setting(LEAD_DAYS)))

    def checks(self, offering: Offering) -> Iterator[Check]:
        for check in super().checks(offering):
            if check.find is not feasibility.closes_in_daily_hours:
                yield check
        yield Check("PAN-2", _("La serie se describe a tiempo, con su tasa"), _is_described)
        yield Check("PAN-5", _("Las órdenes se reciben en el horario de la rueda"), _keeps_session_hours)
        yield ISSUE.check()

    def on_publication(self, write: Write) -> None:
        ISSUE.remember_total(write)
        if _outgrows_its_deposit(write.offering):
            write.set_state(DepositState())

    def steps(self, offering: Offering) -> Iterator[Step]:
        if offering.phase == Phase.PUBLISHED and not is_immobilised(offering):
            market, day = offering.market, last_deposit_day(offering)
            asks_at = market.at(market.calendar.on_or_before(day))
            yield Step("ask_deposit", asks_at, _("Último día para inmovilizar la serie"), _ask_for_deposit)
            yield Step("no_deposit", market.at(day + ONE_DAY), _("Vence el plazo para inmovilizar"), _cancel)
        else:
            yield from self.steps_once_immobilised(offering)

    def steps_once_immobilised(self, offering: Offering) -> Iterator[Step]:
        """Yield what falls due once the depository holds the series."""
        return super().steps(offering)

    def timing_problems(self, offering: Offering, at: datetime, segment: str = "") -> Iterator[Problem]:
        problems = list(super().timing_problems(offering, at, segment))
        yield from problems
        if not problems and not is_immobilised(offering):
            yield Problem(NOT_IMMOBILISED, "PAN-2")


def _is_described(offering: Offering) -> Iterator[Problem]:
    security, market = offering.security, offering.market
    lacks_rate = security.is_debt and security.coupons_a_year and security.coupon_rate is None
    if lacks_rate and not security.is_floating and cash.basis_of(offering) != "coupon":
        yield Problem(_("Indique en el valor la tasa de interés de la serie."))
    deadline = market.at(last_deposit_day(offering), offering.setting(DESCRIBED_BY))
    if not offering.is_public and offering.now() > deadline and not keeps_lead_time(offering):
        message = _("La serie debía describirse hasta el %(when)s.")
        yield Problem(fill(message, when=formats.moment(deadline, market)), field="opens_at")


def _keeps_session_hours(offering: Offering) -> Iterator[Problem]:
    terms, first, last = Terms.of(offering), offering.setting(BIDS_FROM), offering.setting(TRADING_UNTIL)
    if offering.is_public and not feasibility.has_daily_hours(offering):
        return  # Release 1.0 published auctions with no hours, and they run on as announced.
    start, end = terms.daily_from or first, terms.daily_until or last
    message = _("Debe caer dentro del horario, de %(start)s a %(end)s.")
    for name, hour in (("daily_from", start), ("daily_until", end)):
        if not first <= hour <= last:
            yield Problem(fill(message, start=f"{first:%H:%M}", end=f"{last:%H:%M}"), field=name)
    if not start <= terms.opens_at.astimezone(offering.market.zone).time() < end:
        message = _("La apertura debe caer dentro del horario diario, de %(start)s a %(end)s.")
        yield Problem(fill(message, start=f"{start:%H:%M}", end=f"{end:%H:%M}"), field="opens_at")
    if feasibility.has_daily_hours(offering):
        yield from feasibility.closes_in_daily_hours(offering)


def _ask_for_deposit(write: Write) -> None:
    users = users_with_role(write.offering, Role.COLOCADOR, Role.DEPOSITORY, Role.EXCHANGE)
    write.notify(users, _("falta inmovilizar la serie"), confirm_immobilisation.explanation)


def _cancel(write: Write) -> None:
    incidents.cancel(write, NOT_IMMOBILISED)
