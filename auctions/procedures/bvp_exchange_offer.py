"""Panama's canje: a remate in which existing securities pay for the new (PAN-C1 and C2)."""

import math
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django import forms
from django.db.models import Sum
from django.utils.translation import gettext_lazy as _

from auctions import cash, display
from auctions.deals import Deal, deal_of_match
from auctions.models import Match, Offering, Security, Side
from auctions.procedures.answers import Check, OrderInput
from auctions.procedures.bvp_remate import Remate
from auctions.procedures.remate.terms import RemateTerms
from auctions.services.writing import Write
from auctions.terms import kinds
from auctions.terms.declaration import Section, Term
from brokers import formats
from brokers.currencies import CURRENCIES, EXACT
from brokers.forms.fields import QuantityField
from brokers.refusals import Problem
from brokers.text import Text, fill

PRICE_PLACES = Decimal("1E-8")


class ExchangeTerms(RemateTerms):
    eligible: Term[list[kinds.Row]] = Term(
        kinds.rows(
            isin=kinds.Column(kinds.text(12), _("Código ISIN")),
            ratio=kinds.Column(kinds.NUMBER, _("Relación de canje")),
            denomination=kinds.Column(kinds.COUNT, _("Denominación")),
        ),
        _("Valores que se reciben en canje"),
        Section.OFFER,
        help=_(
            "La relación es lo que se recibe del valor nuevo por cada acción, o unidad de nominal, entregada."
        ),
        rule="PAN-C1",
    )
    payment = RemateTerms.payment.fixed(
        "En valores, con la diferencia en efectivo. Ambas operaciones liquidan juntas."
    )


class ExchangeOffer(Remate[ExchangeTerms]):
    name = "bvp_exchange_offer"
    title = _("Oferta de canje")
    summary = _("Un remate en el que se paga con valores existentes; la diferencia se liquida en efectivo.")
    terms_class = ExchangeTerms
    uses_limits = False

    def _eligible(self, offering: Offering) -> dict[str, kinds.Row]:
        return {row["isin"].upper(): row for row in self.terms(offering).eligible}

    def checks(self, offering: Offering) -> Iterator[Check]:
        yield from super().checks(offering)
        yield Check("PAN-C1", _("Los valores del canje están registrados"), self._eligible_are_sound)

    def _eligible_are_sound(self, offering: Offering) -> Iterator[Problem]:
        eligible, new = self._eligible(offering), offering.security
        others = Security.objects.filter(issuer__market=offering.market_id, currency=new.currency).exclude(
            pk=new.pk
        )
        for isin in sorted(eligible.keys() - set(others.values_list("isin", flat=True))):
            yield Problem(
                fill(_("%(isin)s no es otro valor de este mercado en la misma moneda."), isin=isin),
                field="eligible",
            )
        if len(eligible) < len(self.terms(offering).eligible) or not all(
            row["ratio"] for row in eligible.values()
        ):
            yield Problem(_("Cada valor va una sola vez, con una relación mayor que cero."), field="eligible")

    def on_publication(self, write: Write) -> None:
        # The register may correct an ISIN later.
        found = Security.objects.filter(isin__in=self._eligible(write.offering))
        write.remember(eligible=dict(found.values_list("isin", "pk")))

    def detail_fields(self, offering: Offering) -> dict[str, forms.Field]:
        rows = self._eligible(offering).items()
        choices = [
            (isin, f"{isin} (1 : {formats.number(row['ratio'], offering.market)})") for isin, row in rows
        ]
        return {
            "hands_in": forms.ChoiceField(
                label=_("Valor que entrega"), choices=[("", "—"), *choices], required=False
            ),
            "handed": QuantityField(
                label=_("Cantidad que entrega"),
                required=False,
                help_text=_("Con ella se calcula la cantidad del valor nuevo, si la deja en blanco."),
            ),
            **super().detail_fields(offering),
        }

    def quantity_from(self, offering: Offering, details: Mapping[str, Any]) -> int:
        row, multiple = self._eligible(offering).get(details.get("hands_in", "")), offering.terms.multiple
        return (details.get("handed") or 0) * Fraction(row["ratio"]) // multiple * multiple if row else 0

    def order_problems(self, offering: Offering, order: OrderInput) -> Iterator[Problem]:
        faults = [] if order.side == Side.SELL else list(self._payment_faults(offering, order))
        yield from (Problem(message, "PAN-C1", field) for field, message in faults)
        yield from (
            each
            for each in super().order_problems(offering, order)
            if not (faults and each.field == "quantity")
        )

    def _payment_faults(self, offering: Offering, order: OrderInput) -> Iterator[tuple[str, Text]]:
        row, handed = (
            self._eligible(offering).get(order.details.get("hands_in", "")),
            order.details.get("handed"),
        )
        if row is None:
            yield "hands_in", _("Elija uno de los valores que el aviso recibe en canje.")
        elif not handed or handed % row["denomination"]:
            multiple = formats.number(row["denomination"], offering.market)
            yield "handed", fill(_("La cantidad debe ser múltiplo de %(multiple)s."), multiple=multiple)
        elif not (due := self.quantity_from(offering, order.details)):
            yield "handed", _("No alcanza para una denominación del valor nuevo.")
        elif order.quantity != due:
            yield (
                "quantity",
                fill(
                    _("Por lo que entrega le corresponde %(due)s."),
                    due=display.quantity_with_unit(due, offering),
                ),
            )

    def deals(self, offering: Offering, after: int, most: int) -> Iterator[Deal]:
        eligible = self._eligible(offering)
        securities = {isin: Security.objects.get(pk=key) for isin, key in offering.memo["eligible"].items()}
        for match in offering.matches.filter(pk__gt=after).select_related("buy", "sell")[:most]:
            primary, isin = deal_of_match(offering, match), match.buy.details["hands_in"]
            row = eligible[isin]
            before = (
                offering.matches.filter(buy=match.buy, pk__lt=match.pk).aggregate(total=Sum("quantity"))[
                    "total"
                ]
                or 0
            )
            handed = _handed_for(match, before + match.quantity, row) - _handed_for(match, before, row)
            if not handed:
                yield primary
                continue
            yield primary._replace(leg=1)
            yield primary._replace(
                leg=2,
                buyer_id=primary.seller_id,
                seller_id=primary.buyer_id,
                client_buys=False,
                security_id=securities[isin].pk,
                quantity=Decimal(handed),
                cost=_worth(offering, securities[isin], handed, match.price * row["ratio"]),
            )


def _handed_for(match: Match, received: int, row: kinds.Row) -> int:
    """In whole denominations, enough to cover what an order has received so far. All of it, once filled."""
    handed: int = match.buy.details["handed"]
    enough = math.ceil(received / Fraction(row["ratio"]) / row["denomination"]) * row["denomination"]
    return handed if received == match.buy.quantity else min(enough, handed)


def _worth(offering: Offering, old: Security, handed: int, price: Decimal) -> cash.Cost:
    """The price of the new securities that it converts into, before these are rounded down."""
    each, currency = EXACT.multiply(price, cash.scale_of(offering)), CURRENCIES[old.currency]
    quoted = display.tidy((each * 100 if old.is_debt else each).quantize(PRICE_PLACES))
    return cash.Cost(quoted, currency.round(EXACT.multiply(each, handed)), currency.round(Decimal(0)))


PROCEDURE = ExchangeOffer()
