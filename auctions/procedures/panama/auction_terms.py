"""These are the terms of Panama's auction, with those that its Treasury uses (PAN-S6 to 8)."""

from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from auctions.contract.terms import Section, Term, Terms, Use, kinds
from auctions.contract.terms.common import PRICINGS
from auctions.contract.terms.declaration import MarketOrderWords
from auctions.domain.series import SHARED_CEILING
from auctions.models import Offering
from auctions.procedures.panama.common import PanamaTerms


def _firm_name(code: str, offering: Offering) -> str:
    firm = offering.market.brokers.filter(code=code).first()
    return f"{firm.name} ({code})" if firm else code


FIRM_WITH_CODE = replace(kinds.FIRM, show=_firm_name)


def has_second_round(offering: Offering) -> bool:
    return bool(PanamaAuctionTerms.of(offering).market_makers)


class PanamaAuctionTerms(PanamaTerms):
    market_order_words = MarketOrderWords(
        one=_("Oferta no competitiva"),
        many=_("ofertas no competitivas"),
        as_price=_("No competitiva"),
        over_limit=_("Tope no competitivo"),
    )

    shared_ceiling = SHARED_CEILING
    quantity = Terms.quantity.but(
        label=_("Monto ofrecido"), help=_("Si autoriza un monto mayor, este es el indicativo.")
    )
    ceiling: Term[int | None] = Term(
        kinds.QUANTITY,
        _("Monto máximo autorizado"),
        Section.OFFER,
        None,
        _("Es el que se inmoviliza, y lo más que el emisor puede colocar. En blanco, el monto ofrecido."),
        rule="PAN-S7",
    )
    opens_at = Terms.opens_at.but(label=_("Inicio de la inscripción"))
    closes_at = Terms.closes_at.but(label=_("Fin de la inscripción e inicio de la difusión"))
    adjudicates_at = Terms.adjudicates_at.but(label=_("Hora prevista de los resultados"))
    disclosure_ends_at: Term[datetime] = Term(kinds.MOMENT, _("Fin de la difusión"), Section.SCHEDULE)
    multiple = Terms.multiple.but(default=1000)
    allows_market_orders = Terms.allows_market_orders.but(
        label=_("Se aceptan ofertas no competitivas"),
        help=_("Van sin precio ni tasa, se atienden primero y pagan el promedio de las competitivas."),
        rule="PAN-S6",
    )
    market_limit = Terms.market_limit.but(label=_("Tope de las ofertas no competitivas"), rule="PAN-S6")
    pricing = Terms.pricing.but(kind=kinds.choice(PRICINGS, "uniform", "discriminatory"))
    priority = Terms.priority.fixed("price")
    prorata = Terms.prorata.fixed("largest_remainder")
    market_makers: Term[list[kinds.Row]] = Term(
        kinds.rows(broker=kinds.Column(FIRM_WITH_CODE, _("Puesto de bolsa"))),
        _("Creadores de mercado"),
        Section.ADJUDICATION,
        [],
        _("Solo si habrá segunda vuelta: tras el resultado, podrán comprar más al promedio ponderado."),
        rule="PAN-S8",
    )
    second_round_percent: Term[Decimal | None] = Term(
        kinds.PERCENT,
        _("Derecho en la segunda vuelta (%)"),
        Section.ADJUDICATION,
        None,
        _("Sobre lo adjudicado a las ofertas competitivas de cada creador de mercado."),
        rule="PAN-S8",
        when=has_second_round,
    )
    second_round_ends_at: Term[datetime | None] = Term(
        kinds.MOMENT,
        _("Cierre de la segunda vuelta"),
        Section.SCHEDULE,
        None,
        _("Abre al publicarse el resultado."),
        rule="PAN-S8",
        when=has_second_round,
        is_shown_first=True,
    )
    second_round_settles_on: Term[date | None] = Term(
        kinds.DAY,
        _("Liquidación de la segunda vuelta"),
        Section.SETTLEMENT,
        None,
        use=Use.RECORDED,
        when=has_second_round,
        follows="second_round_ends_at",
    )

    @property
    def most_offered(self) -> int:
        return max(self.quantity, self.ceiling or 0)

    @property
    def market_maker_codes(self) -> list[str]:
        return [row["broker"] for row in self.market_makers]
