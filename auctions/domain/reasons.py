"""This module explains why each order received what it did, with arithmetic that its broker can redo."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple, Self

from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from auctions import engine
from auctions.contract import display
from auctions.contract.terms import Terms
from auctions.domain import yields
from auctions.domain.outcomes import has_public_demand
from auctions.engine import Proration, Reason
from auctions.engine.exact import round_down
from auctions.models import Adjudication, Award, Offering, OrderVersion
from brokers.domain import formats
from brokers.lib.text import Text

SHARE_PLACES = 2
# A short name, and the tone of its badge.
OUTCOMES: dict[str, tuple[Text, str]] = {
    Reason.FILLED: (_("Completa"), "success"),
    Reason.REDUCED: (_("Reducida"), "warning"),
    Reason.PRORATED: (_("Prorrateada"), "info"),
    Reason.MARKET_LIMIT: (_("Tope a mercado"), "info"),
    Reason.EXCLUDED: (_("Excluida"), "danger"),
    Reason.OUTSIDE_BASE: (_("Fuera de la base"), ""),
    Reason.OUTSIDE_PRICE: (_("Fuera del precio"), ""),
    Reason.PRICED_OUT: (_("Superada"), ""),
    Reason.PASSED_OVER: (_("No cupo entera"), ""),
    Reason.DROPPED: (_("Bajo el mínimo"), "warning"),
    Reason.NOTHING_LEFT: (_("Sin saldo"), ""),
    Reason.VOID: (_("Sin adjudicar"), ""),
}
_SENTENCES: dict[str, Text] = {
    Reason.FILLED: _("Recibe todo lo que pidió."),
    Reason.REDUCED: _("Recibe todo lo que conserva."),
    Reason.MARKET_LIMIT: _("Las %(orders)s superan el tope que les fija el aviso."),
    Reason.OUTSIDE_BASE: _("Su propuesta, %(own)s, no alcanza la base del aviso, %(base)s."),
    Reason.OUTSIDE_PRICE: _("Su propuesta, %(own)s, no alcanza lo fijado para adjudicar, %(fixed)s."),
    Reason.PRICED_OUT: _(
        "La cantidad se agotó con propuestas mejores que la suya, %(own)s. La última atendida fue %(last)s."
    ),
    Reason.PASSED_OVER: _("Es una orden todo o nada y no cabía entera en lo que quedaba."),
    Reason.NOTHING_LEFT: _("La cantidad se agotó en órdenes con mayor prioridad."),
    Reason.VOID: _("No se adjudica ninguna orden."),
}
# Where a lower figure is better for the offeror, an order loses by being too high.
_WHEN_LOWER_IS_BETTER: dict[str, Text] = {
    Reason.OUTSIDE_BASE: _("Su propuesta, %(own)s, supera la base del aviso, %(base)s."),
    Reason.OUTSIDE_PRICE: _("Su propuesta, %(own)s, supera lo fijado para adjudicar, %(fixed)s."),
}
_WHEN_ORDERS_SELL: dict[str, Text] = {
    Reason.FILLED: _("Vende todo lo que ofreció."),
    Reason.REDUCED: _("Vende todo lo que conserva."),
}
_LEFTOVERS: dict[str, Text] = {
    "largest_order": _("Suma %(leftover)s del saldo del redondeo, que va a las órdenes de mayor cantidad."),
    "largest_remainder": _("Suma %(leftover)s del saldo del redondeo, que va a las mayores fracciones."),
    "bvrd": _(
        "Suma %(leftover)s del saldo del redondeo, que va a la orden mayor (entre iguales, la primera) y, "
        "si no le cabe, a las siguientes."
    ),
    "truncate_by_broker": _(
        "Suma %(leftover)s del saldo de su corredor, que va a las mayores fracciones de sus clientes."
    ),
}


class Explanation(NamedTuple):
    label: str
    tone: str
    text: str


class Explainer:
    """An explainer puts the awards of one allocation, stored or on trial, into words.

    `terms` is None if the engine did not run. Pass `may_be_instructed` if an instruction may have set them.
    """

    def __init__(
        self,
        offering: Offering,
        terms: engine.AllocationTerms | None,
        prorations: Sequence[Proration],
        book_cutoff: Decimal | None,
        *,
        may_be_instructed: bool = False,
        settles_on: date | None = None,
    ) -> None:
        self.offering, self.prorations, self.book_cutoff = offering, prorations, book_cutoff
        # An export explains every order, and many share a price.
        self._price = cache(partial(yields.price, offering=offering, settles_on=settles_on))
        self.terms = terms or engine.AllocationTerms(quantity=1)
        # Where winners pay their own price, the engine gets an instruction's cut-off as its base.
        self.base_is_cutoff = may_be_instructed and self.terms.base != Terms.of(offering).base
        self._market_orders = Terms.of(offering).market_order_words
        self._wording = (
            _SENTENCES
            | ({} if self.terms.prefers_higher else _WHEN_LOWER_IS_BETTER)
            | (_WHEN_ORDERS_SELL if self.terms.side == "buy" else {})
        )

    @classmethod
    def of(cls, adjudication: Adjudication) -> Self:
        stored, offering = adjudication.engine_terms, adjudication.offering
        terms = engine.AllocationTerms.from_json(stored) if stored else None
        prorations = [Proration.from_json(each) for each in adjudication.prorations]
        return cls(
            offering,
            terms,
            prorations,
            adjudication.book_cutoff,
            may_be_instructed=bool(stored),
            settles_on=adjudication.settles_on,
        )

    def explain(
        self, award: Award | engine.Award, *, asked: int, price: Decimal | None, is_capped: bool = False
    ) -> Explanation:
        """Explain an award. `asked` and `price` are the order's, after the investor cap if `is_capped`."""
        reason = award.reason
        if reason == Reason.OUTSIDE_BASE and self.base_is_cutoff:
            reason = Reason.OUTSIDE_PRICE
        elif reason == Reason.FILLED and is_capped:
            reason = Reason.REDUCED
        sentences = list(self._sentences(award, reason, asked, price))
        if is_capped:
            cap = gettext("El tope por inversionista recortó la orden a %(kept)s.")
            sentences.insert(0, cap % self._quantities(kept=asked))
        label, tone = OUTCOMES[reason]
        if reason == Reason.MARKET_LIMIT:
            label = self._market_orders.over_limit
        return Explanation(str(label), tone, " ".join(sentences))

    def explain_order(self, award: Award | engine.Award, order: OrderVersion) -> Explanation:
        is_capped = order.status == OrderVersion.Status.CAPPED
        return self.explain(award, asked=order.quantity, price=order.price, is_capped=is_capped)

    def criteria_in_words(self) -> list[str]:
        return [criterion_in_words(each, self.offering) for each in self.terms.criteria]

    def prorations_in_words(self, *, in_lots: bool = False) -> list[str]:
        """Describe each proration.

        The words name no order and count shares, so they can be published (LOT-3).
        """
        size = 1 if in_lots else Terms.of(self.offering).lot_size
        return [" ".join(self._proration(_per_share(each, size))) for each in self.prorations]

    def _sentences(
        self, award: Award | engine.Award, reason: str, asked: int, price: Decimal | None
    ) -> Iterator[str]:
        if award.criterion is not None:
            yield from self._cut(award.criterion, asked, award.eligible)
        if reason in self._wording:
            prices = {
                "own": price,
                "base": self.terms.base,
                "fixed": self.terms.base if self.terms.price is None else self.terms.price,
                "last": self.book_cutoff,
            }
            sentence = str(self._wording[reason])
            named = {name: self._price(value) for name, value in prices.items() if f"({name})" in sentence}
            yield sentence % {"orders": self._market_orders.many, **named}
        if award.proration is not None:
            yield from self._share(award, self.prorations[award.proration], is_unpriced=price is None)

    def _cut(self, place: int, asked: int, eligible: int) -> Iterator[str]:
        criterion = self.terms.criteria[place]
        words = criterion_in_words(criterion, self.offering)
        yield gettext("Criterio %(number)s: %(words)s") % {"number": place + 1, "words": words}
        if eligible:
            yield gettext("De %(asked)s conserva %(kept)s.") % self._quantities(asked=asked, kept=eligible)
        elif Fraction(criterion.keep_percent) * asked >= 100 * self.terms.multiple:
            yield gettext("Por ser todo o nada no puede reducirse, y sale del libro.")
        elif criterion.keep_percent:
            yield gettext("Lo que conserva no llega a un múltiplo, y sale del libro.")

    def _share(self, award: Award | engine.Award, proration: Proration, is_unpriced: bool) -> Iterator[str]:
        if proration.method == "time":
            if 0 < award.quantity < award.eligible:
                sentence = gettext("Se atiende por orden de ingreso, y a su turno quedaban %(left)s.")
                yield sentence % self._quantities(left=award.quantity)
            return
        if award.reason == Reason.DROPPED:
            yield self._drop(award.eligible, proration)
            return
        if proration.dropped:
            yield self._factors(proration)
        if proration.demanded_after_drops <= proration.available:
            return
        if is_unpriced and proration.follows_market_limit:
            sentence = gettext(
                "Aplicado el tope de las %(orders)s, entra en un prorrateo con factor "
                "%(factor)s y le tocan %(share)s."
            )
            figures = self._numbers(factor=proration.final_factor or 0)
            figures |= self._quantities(share=award.quantity - award.leftover)
            yield sentence % {"orders": self._market_orders.many, **figures}
        else:
            yield self._arithmetic(award, proration)
        if award.leftover:
            yield str(_LEFTOVERS[proration.method]) % self._quantities(leftover=award.leftover)

    def _arithmetic(self, award: Award | engine.Award, proration: Proration) -> str:
        share = Fraction(award.eligible * proration.available, proration.demanded_after_drops)
        rounded = award.quantity - award.leftover
        figures = self._operands(
            own=award.eligible,
            available=proration.available,
            demanded=proration.demanded_after_drops,
            multiple=self.terms.multiple,
        )
        figures |= self._quantities(rounded=rounded)
        figures["share"] = figures["rounded"] if share == rounded else self._fraction(share)
        sentence = gettext(
            "Prorrateo: %(own)s × %(available)s disponibles ÷ %(demanded)s pedidos = %(share)s"
        )
        if share == rounded:
            ending = ""
        elif self.terms.multiple > 1 or display.counts_bonds(self.offering):
            ending = gettext(", que baja a %(rounded)s por el múltiplo de %(multiple)s")
        else:
            ending = gettext(", que sin decimales es %(rounded)s")
        return f"{sentence}{ending}." % figures

    def _drop(self, eligible: int, proration: Proration) -> str:
        figures = self._operands(own=eligible) | self._numbers(factor=proration.factor)
        figures |= self._quantities(minimum=self.terms.minimum_award)
        figures["share"] = self._fraction(Fraction(eligible * proration.available, proration.demanded))
        sentence = gettext(
            "Con el factor inicial le tocaba %(own)s × %(factor)s = %(share)s, menos que la inversión "
            "mínima de %(minimum)s, y sale del prorrateo."
        )
        return sentence % figures

    def _factors(self, proration: Proration) -> str:
        if proration.final_factor is None:
            all_dropped = gettext(
                "Factor inicial: %(first)s. Con él, ninguna orden alcanza la inversión mínima."
            )
            return all_dropped % self._numbers(first=proration.factor)
        sentence = ngettext(
            "Factor inicial: %(first)s. Sin %(dropped)s orden bajo la inversión mínima: %(final)s.",
            "Factor inicial: %(first)s. Sin %(dropped)s órdenes bajo la inversión mínima: %(final)s.",
            proration.dropped,
        )
        final = proration.final_factor
        return sentence % self._numbers(first=proration.factor, dropped=proration.dropped, final=final)

    def _proration(self, proration: Proration) -> Iterator[str]:
        figures = self._quantities(available=proration.available, demanded=proration.demanded)
        sentence = gettext("%(orders)s: %(available)s disponibles para un total de %(demanded)s.")
        yield sentence % (figures | {"orders": self._who_shared(proration)})
        if proration.method == "time":
            yield gettext("Se atienden por orden de ingreso.")
        elif proration.dropped:
            yield self._factors(proration)
        else:
            yield gettext("Factor: %(factor)s.") % self._numbers(factor=proration.factor)
        if proration.leftover:
            yield gettext("Saldo del redondeo repartido: %(left)s.") % self._quantities(
                left=proration.leftover
            )
        if proration.method.startswith("truncate") and (left := proration.available - proration.allocated):
            sentence = gettext("Saldo que no se adjudica, al descartar fracciones: %(left)s.")
            yield sentence % self._quantities(left=left)

    def _who_shared(self, proration: Proration) -> str:
        if proration.stage == "takers":
            return gettext("Segmento «%(segment)s»") % {"segment": proration.segment}
        if proration.price is None:
            is_fixed = Terms.of(self.offering).fixed_price is not None
            return gettext("Todas las órdenes") if is_fixed else gettext("Órdenes sin precio")
        is_pooled = proration.stage == "pooled"
        who = gettext("Órdenes a %(price)s o mejor") if is_pooled else gettext("Órdenes a %(price)s")
        return who % {"price": self._price(proration.price)}

    def _fraction(self, value: Fraction) -> str:
        security, market = self.offering.security, self.offering.market
        if security.is_debt:
            value *= Fraction(display.unit_nominal(self.offering))
        shown = Decimal(value.numerator) if value.denominator == 1 else round_down(value, SHARE_PLACES)
        text = (
            formats.unit_price(shown, security.currency, market)
            if security.is_debt
            else formats.number(shown, market)
        )
        return text + ("" if Fraction(shown) == value else "…")

    def _quantities(self, **quantities: int) -> dict[str, str]:
        return {name: display.quantity_text(value, self.offering) for name, value in quantities.items()}

    def _operands(self, **quantities: int) -> dict[str, str]:
        """Format quantities for a formula, where a count beside each amount would hide the arithmetic."""
        return {name: display.quantity_lines(value, self.offering)[0] for name, value in quantities.items()}

    def _numbers(self, **values: int | Decimal) -> dict[str, str]:
        return {name: formats.number(value, self.offering.market) for name, value in values.items()}


def public_prorations(result: Adjudication) -> list[str]:
    """Return the prorations in words, unless they would reveal demand at a price that is not public."""
    # At the aviso's own price they add nothing to the totals, and may be why nothing was placed (RD-3).
    is_public = has_public_demand(result) or Terms.of(result.offering).fixed_price is not None
    return Explainer.of(result).prorations_in_words() if is_public else []


def _per_share(proration: Proration, size: int) -> Proration:
    return replace(
        proration,
        price=None if proration.price is None else proration.price / size,
        available=proration.available * size,
        demanded=proration.demanded * size,
        demanded_after_drops=proration.demanded_after_drops * size,
        allocated=proration.allocated * size,
        leftover=proration.leftover * size,
    )


def criterion_in_words(criterion: engine.Criterion, offering: Offering) -> str:
    figures = {
        "below": display.quantity_with_unit(criterion.below, offering),
        "percent": formats.percent(display.tidy(criterion.keep_percent, 0), offering.market),
        "where": gettext("En «%(segment)s»") % {"segment": criterion.segment}
        if criterion.segment
        else gettext("En todos los segmentos"),
    }
    if criterion.keep_percent:
        return gettext("%(where)s, las órdenes de menos de %(below)s conservan el %(percent)s.") % figures
    return gettext("%(where)s, se excluyen las órdenes de menos de %(below)s.") % figures
