"""Lima's five procedures share these terms and checks."""

from collections.abc import Iterable, Iterator
from typing import Any

from dateutil.relativedelta import relativedelta
from django.utils.translation import gettext_lazy as _

from auctions.contract import Check, OrderInput, RuleIds
from auctions.contract.answers import OnDefault
from auctions.contract.terms import Section, Term, Terms, Use, kinds
from auctions.domain import aviso_checks, lots
from auctions.models import Offering, Security
from auctions.procedures.sealed_auction import OwnTerms, SealedAuction
from brokers.domain import formats
from brokers.lib.market_settings import Setting
from brokers.lib.refusals import Problem
from brokers.lib.text import fill

LEAD_DAYS = Setting("bvl_lead_days", 3, _("Sesiones de rueda de anticipación del aviso"), "LIM-2", ("BVL",))
RULES = RuleIds(
    security="LIM-1",
    lead_time="LIM-2",
    aviso="LIM-4",
    entry="LIM-5",
    changes="LIM-6",
    secrecy="LIM-6",
    adjudication="LIM-7",
    settlement="LIM-9",
)


def _has_fraction_code(offering: Offering) -> bool:
    return (
        "fraction_of" in offering.stated_terms if offering.is_public else offering.security.trading_unit > 1
    )


def _unit_when_typed(offering: Offering) -> int:
    """Return the trading unit that the security had when the draft's figures were saved."""
    return offering.stated_terms.get("fraction_of") or offering.stated_terms.get("lot_size", 1)


def _figures(offering: Offering) -> list[str]:
    """Return the names of the terms whose meaning depends on the trading unit."""
    declared = Terms.of(offering).declared().items()
    return [
        "segments",
        *(name for name, term in declared if term.kind in (kinds.QUANTITY, kinds.PRICE, kinds.PRICE_OR_RATE)),
    ]


def is_fraction(offering: Offering) -> bool:
    """Return whether the offering is of loose shares, in a security that otherwise trades in lots (LOT-4)."""
    return bool(offering.stated_terms.get("in_fractions"))


class LimaTerms(Terms):
    in_fractions = Term(
        kinds.FLAG,
        _("En el código para fracciones"),
        Section.OFFER,
        False,
        _("Las órdenes van en acciones, por menos de un lote, y sus precios no se publican."),
        rule="LOT-4",
        when=_has_fraction_code,
    )
    fraction_of: Term[int | None] = Term(
        kinds.COUNT,
        _("Acciones por lote del código regular"),
        Section.OFFER,
        None,
        use=Use.RECORDED,
        when=is_fraction,
    )
    allows_all_or_none = Terms.allows_all_or_none.but(use=Use.RECORDED, when=is_fraction)


class LimaProcedure(SealedAuction[OwnTerms]):
    market = "BVL"
    rules = RULES
    on_default = OnDefault.CHOICE_AND_SUSPENSION
    forced_sale_procedure = "bvl_p1"
    lead_days = LEAD_DAYS

    def derived_terms(self, offering: Offering) -> dict[str, Any]:
        unit = offering.security.trading_unit
        # Figures typed in one unit must never be read in another.
        outdated = _figures(offering) if _unit_when_typed(offering) != unit else ()
        return dict.fromkeys(outdated) | {
            "lot_size": 1 if is_fraction(offering) else unit,
            "fraction_of": unit,
            "allows_all_or_none": True,
        }

    def order_problems(self, offering: Offering, order: OrderInput) -> Iterator[Problem]:
        yield from super().order_problems(offering, order)
        unit = offering.stated_terms.get("fraction_of")
        if unit and order.quantity >= unit and not order.all_or_none:
            message = _(
                "En fracciones la orden es por menos de %(unit)s acciones, salvo que sea todo o nada."
            )
            yield Problem(fill(message, unit=formats.number(unit, offering.market)), "LOT-4", "quantity")

    def publishes_prices(self, offering: Offering) -> bool:
        return not is_fraction(offering)

    def checks(self, offering: Offering) -> Iterator[Check]:
        yield from super().checks(offering)
        if offering.security.kind == Security.Kind.OTHER:
            yield Check("LIM-1", _("El Directorio aprobó este tipo de valor"), _board_has_approved)
        if not offering.is_public and _unit_when_typed(offering) != offering.security.trading_unit:
            yield Check(
                "LOT-7", _("Las cifras están en la unidad vigente"), _unit_has_changed, mended_in="aviso"
            )
        if lots.least_unit(offering.security) > 1:
            yield Check(
                "LOT-1", _("El lote alcanza el valor nominal mínimo"), _lot_is_large_enough, mended_in="lots"
            )
        if offering.stated_terms.get("lot_size", 1) > 1:
            yield Check(
                "LOT-2", _("El precio por lote lleva dos decimales"), aviso_checks.tick_has_two_places
            )


def _unit_has_changed(_offering: Offering) -> Iterator[Problem]:
    yield Problem(
        _("El valor cambió de lote. El colocador debe guardar el aviso y volver a escribir sus cifras.")
    )


def _lot_is_large_enough(offering: Offering) -> Iterator[Problem]:
    least = lots.least_unit(offering.security)
    if offering.security.trading_unit < least:
        message = _("Por su valor nominal, la bolsa debe asignarle antes un lote de %(unit)s acciones o más.")
        yield Problem(fill(message, unit=formats.number(least, offering.market)))


def _board_has_approved(offering: Offering) -> Iterator[Problem]:
    if not offering.security.is_approved_by_board:
        yield Problem(_("La bolsa aún no registra la aprobación del Directorio para este valor."))


def is_exempt(offering: Offering) -> bool:
    """Return whether the offering is exempt from the lead time and from the days to settle (LIM-3)."""
    security = offering.security
    if Terms.of(offering).offer_type != "primary" or not security.is_debt:
        return False
    return security.is_exempt_from_lead_time or (
        security.kind == Security.Kind.CERTIFICATE_OF_DEPOSIT
        and security.issuer.is_qualified_deposit_taker
        and security.issue_date is not None
        and security.maturity_date is not None
        and security.maturity_date <= security.issue_date + relativedelta(years=1)
    )


def institutional_only(found: Iterable[Problem], order: OrderInput, rule: str) -> Iterator[Problem]:
    """Yield the problems found, replacing any about the investor with a check that it is institutional."""
    yield from (problem for problem in found if problem.field != "investor")
    if order.investor is None or not order.investor.is_institutional:
        yield Problem(_("Indique un inversionista registrado como institucional."), rule, "investor")
