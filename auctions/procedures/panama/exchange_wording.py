"""A canje's documents name what is handed in and its worth, since only the difference is paid in cash."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from auctions.contract import Part, Procedure, display
from auctions.contract.document_parts import Table
from auctions.contract.wording import DealWords, Line
from auctions.documents import legal
from auctions.documents.figures import Figure
from auctions.domain.clauses import omitted, price
from auctions.domain.paid import cached_on_result
from auctions.models import Adjudication, Offering, Security
from auctions.procedures.panama import eligible
from auctions.procedures.panama.common import MANUAL
from auctions.procedures.panama.eligible import ExchangeTerms
from auctions.procedures.panama.remate.wording import REMATE, RemateWording
from brokers.domain import formats
from brokers.lib.currencies import EXACT
from brokers.lib.text import Text, fill

SECOND_LEG = 2

NEW_COSTS = _("El valor nuevo cuesta")


def _eligible(line: Line, offering: Offering) -> Iterator[Line]:
    terms, securities = ExchangeTerms.of(offering), eligible.securities_of(offering)
    valuations = {row["isin"]: row for row in terms.valuations}
    for row in terms.eligible:
        isin = row["isin"].upper()
        old, fixed = securities.get(isin), valuations.get(isin, {})
        words: list[Text] = [_named(old)] if old else []
        if old and old.maturity_date:
            words.append(fill(_("Vence el %(day)s"), day=formats.day(old.maturity_date)))
        words.append(
            fill(_("Relación de canje: %(ratio)s"), ratio=formats.number(row["ratio"], offering.market))
        )
        if old and fixed:
            worth = (
                _("Precio reconocido: %(price)s, intereses incluidos")
                if old.is_debt
                else _("Precio reconocido: %(price)s por unidad")
            )
            words.append(fill(worth, price=eligible.valuation_in_words(fixed["price"], fixed, offering)))
        for template, quantity in (
            (_("Se entrega en múltiplos de %(quantity)s"), row["denomination"] or fixed.get("multiple")),
            (_("En circulación: %(quantity)s"), fixed.get("outstanding")),
        ):
            if quantity:
                words.append(fill(template, quantity=eligible.handed_in_words(quantity, isin, offering)))
        label = fill(_("Se recibe en canje: %(isin)s"), isin=isin)
        yield line._replace(label=label, value=". ".join(str(each).rstrip(".") for each in words) + ".")


def _named(security: Security) -> str:
    return f"{security.name} ({security.symbol}), {security.issuer.name}"


@dataclass
class HandedInTotal:
    """This is all that buyers handed in of one security."""

    security: Security
    quantity: Decimal = Decimal(0)
    worth: Decimal = Decimal(0)

    def in_words(self, offering: Offering) -> str:
        return display.held(self.quantity, self.security, offering.market)


@cached_on_result
def handed_in(result: Adjudication) -> list[HandedInTotal]:
    """Return the totals of the standing matches' second legs, as settlement has them (PAN-C2)."""
    offering, procedure = result.offering, Procedure.of(result.offering)
    totals = {each.pk: HandedInTotal(each) for each in eligible.securities_of(offering).values()}
    annulled = set(procedure.annulled_matches(offering))
    for deal in procedure.deals(offering, 0, offering.matches.count()):
        if deal.leg == SECOND_LEG and deal.source not in annulled:
            total = totals[deal.security_id]
            total.quantity += deal.quantity
            total.worth = EXACT.add(total.worth, deal.cost.total)
    return [total for total in totals.values() if total.quantity]


def handed_in_part(result: Adjudication) -> Iterator[Part]:
    offering = result.offering
    rows = [
        {
            _("Valor"): _named(each.security),
            _("Código ISIN"): each.security.isin,
            _("Entregado"): each.in_words(offering),
            _("Valor reconocido"): display.money(each.worth, offering),
        }
        for each in handed_in(result)
    ]
    if rows:
        yield Part(_("Valores entregados en canje"), table=Table.of(rows, text_columns=2))


class ExchangeWording(RemateWording):
    event = "la oferta de canje"
    aviso_title = "Aviso de oferta de canje"
    placed_title = "Acta de canje"
    void_title = "Acta de oferta de canje desierta"
    cash_label = _("Importe de los valores nuevos")
    clauses = REMATE | {"eligible": _eligible, "valuations": omitted, "reference_price": price}
    key_terms = ("eligible", "reference_price", *RemateWording.key_terms)

    def deal_words(self, offering: Offering) -> DealWords:
        return DealWords(order_amount=NEW_COSTS, title=_("Confirmación de canje"))

    def legal_basis(self, offering: Offering) -> str:
        return f"conforme a las secciones II y III del {MANUAL}"

    def how_to_take_part(self, offering: Offering) -> str:
        return legal.sentences(
            "Los valores nuevos se pagan con los que este aviso indica, y la diferencia, en dinero.",
            "La relación de canje es lo que se recibe del valor nuevo por cada acción o unidad de nominal "
            "entregada.",
            super().how_to_take_part(offering),
        )

    def _worth_and_difference(self, result: Adjudication) -> tuple[Decimal, Decimal]:
        worth = sum((each.worth for each in handed_in(result)), Decimal(0))
        return worth, EXACT.subtract(self.cash(result).total, worth)

    def payment(self, result: Adjudication) -> str:
        offering, (worth, owed) = result.offering, self._worth_and_difference(result)
        given = legal.listed(
            f"{each.in_words(offering)} {'de nominal' if each.security.is_debt else 'unidades'} de "
            f"{legal.quoted(each.security.name)} (ISIN {each.security.isin})"
            for each in handed_in(result)
        )
        difference = (
            f"La diferencia neta, de {display.money(abs(owed), offering)}, la "
            f"{'pagan' if owed > 0 else 'reciben'} en efectivo los compradores."
        )
        return legal.sentences(
            f"Su importe asciende a {legal.amount(self.cash(result), offering)}.",
            f"En pago se entregan {given}, con un valor reconocido de {display.money(worth, offering)}.",
            difference if owed else "No resulta diferencia neta en efectivo.",
        )

    def figures(self, result: Adjudication) -> Iterator[Figure]:
        yield from super().figures(result)
        if result.is_void:
            return
        offering, (worth, owed) = result.offering, self._worth_and_difference(result)
        for each in handed_in(result):
            label = fill(_("Entregado en canje: %(isin)s"), isin=each.security.isin)
            yield label, f"{each.in_words(offering)}, {each.security.name}"
        yield _("Valor reconocido a lo entregado"), display.money(worth, offering)
        if owed >= 0:
            yield _("Diferencia neta que pagan los compradores"), display.money(owed, offering)
        else:
            yield _("Diferencia neta que reciben los compradores"), display.money(-owed, offering)
