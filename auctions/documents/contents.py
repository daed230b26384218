"""These functions write the snapshot of each of an offering's documents. Call them `in_spanish()`."""

import textwrap
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from django.utils.translation import gettext as _

from auctions.contract import Part, Procedure, display
from auctions.contract.document_parts import Table, document_snapshot
from auctions.contract.terms import Terms
from auctions.documents import cells
from auctions.documents.charts import result_chart
from auctions.domain import cash, series, yields
from auctions.domain.debt_facts import settlement_facts
from auctions.domain.description import describe
from auctions.domain.differences import differences
from auctions.domain.outcomes import announced_quantity, is_second_round, public_curve
from auctions.domain.payments import aviso_schedule, schedule_part
from auctions.domain.reasons import Explainer, public_prorations
from auctions.engine.demand import cover_ratio
from auctions.models import Adjudication, Document, Offering
from brokers.domain import formats
from brokers.lib.text import Text
from brokers.models import User

MOST_LEVELS = 40
DIGITS_A_LINE = 32
CHART_WIDTH = 720


def _subtitle(offering: Offering) -> str:
    security = offering.security
    return f"{security.issuer.name} · {security.name} ({security.symbol}) · {offering.code}"


def _signed(offering: Offering, title: Text, parts: list[Part], lead: Text) -> dict[str, Any]:
    """Return the snapshot of a document that the exchange and the colocador sign."""
    market = offering.market
    signatures = [
        f"{market.supervising_office}\n{market.name}",
        f"{_('Colocador')}\n{offering.colocador.name}",
    ]
    return document_snapshot(title, _subtitle(offering), parts, lead=lead, signatures=signatures)


def aviso(offering: Offering, reason: Text = "", earlier: Offering | None = None) -> dict[str, Any]:
    """Return the aviso's snapshot. One that replaces an `earlier` begins with what it changes."""
    title = _("Aviso: %(procedure)s") % {"procedure": Procedure.of(offering).title}
    parts = [Part(section, facts) for section, facts in describe(offering)]
    if offering.placement_id:
        parts.insert(0, series.aviso_part(series.announced_series(offering)))
    if earlier and (changes := differences(earlier, offering)):
        rows = [[label, old or "—", new or "—"] for label, old, new in changes]
        table = Table([_("Dato"), _("Antes"), _("Ahora")], rows, text_columns=3)
        parts.insert(0, Part(_("Qué cambia respecto del aviso anterior"), table=table))
    return _signed(offering, title, [*parts, *filter(None, [aviso_schedule(offering)])], reason)


def result_notice(result: Adjudication, summary: Text) -> dict[str, Any]:
    offering = result.offering
    parts = [
        _figures(result),
        *Procedure.of(offering).result_parts(result),
        *_demand(result, with_table=False),
    ]
    return _signed(offering, _("Aviso de resultado"), parts, summary)


def acta(result: Adjudication, summary: Text) -> dict[str, Any]:
    """Return the public acta's snapshot. The other versions add their annex when they are rendered."""
    offering = result.offering
    parts = [
        _figures(result),
        *Procedure.of(offering).result_parts(result),
        *_criteria(result),
        *_demand(result, with_table=True),
        *_payments(result),
    ]
    for section, facts in describe(offering):
        title = _("Condiciones del aviso: %(section)s") % {"section": section[0].lower() + str(section)[1:]}
        parts.append(Part(title, facts))
    annex = {"round": result.round, "annex_shows_money": True}
    return _signed(offering, _("Acta de adjudicación"), parts, summary) | annex


def annulment(
    offering: Offering, annulled: Sequence[Document], reason: str, officers: Sequence[User]
) -> dict[str, Any]:
    facts = [(_("Acta anulada"), f"{each.number} ({each.code})") for each in annulled]
    facts += [
        (_("Motivo"), reason),
        (_("Funcionarios"), "; ".join(f"{each} ({each.username})" for each in officers)),
    ]
    lead = _("La bolsa anula la adjudicación antes de su liquidación. Sus operaciones quedan sin efecto.")
    signatures = [f"{officer}\n{offering.market.name}" for officer in officers]
    title, parts = _("Acta de anulación"), [Part(_("Anulación"), facts)]
    return document_snapshot(title, _subtitle(offering), parts, lead=lead, signatures=signatures)


def _figures(result: Adjudication) -> Part:
    offering, totals = result.offering, result.totals
    market = offering.market
    winning, entered = (formats.number(totals[name], market) for name in ("winning_orders", "orders"))
    facts = [
        (_("Procedimiento"), str(Procedure.of(offering).title)),
        (_("Código ISIN"), offering.security.isin),
        (_("Fecha y hora"), formats.moment(result.at, market, seconds=True)),
        (_("Cantidad ofrecida"), display.published_quantity(announced_quantity(result), offering)),
        (_("Demanda"), display.published_quantity(totals["demanded"], offering)),
        *_cover(result),
        *_quantity_of_round(result),
        (_("Cantidad adjudicada"), display.published_quantity(result.allocated, offering)),
        *_prices(result),
        (_("Órdenes adjudicadas"), _("%(part)s de %(whole)s") % {"part": winning, "whole": entered}),
    ]
    if result.settles_on:
        facts.append((_("Liquidación"), f"{formats.day(result.settles_on)}, {market.depository}"))
        facts += settlement_facts(offering, result.cutoff, result.settles_on)
    if result.note:
        facts.append((_("Sustento"), result.note))
    if seal := offering.seals.last():
        facts.append(
            (_("Huella del libro (SHA-256)"), "\n".join(textwrap.wrap(seal.statement["root"], DIGITS_A_LINE)))
        )
    return Part(_("Resultado"), facts)


def _cover(result: Adjudication) -> Iterator[tuple[str, str]]:
    if not is_second_round(result):
        cover = cover_ratio(result.totals["demanded"], announced_quantity(result))
        yield (
            _("Cobertura"),
            _("%(ratio)s veces") % {"ratio": formats.number(cover, result.offering.market, 2)},
        )


def _quantity_of_round(result: Adjudication) -> Iterator[tuple[str, str]]:
    if result.offered != announced_quantity(result):
        quantity = display.published_quantity(result.offered, result.offering)
        yield _("Disponible en esta adjudicación"), quantity


def _prices(result: Adjudication) -> Iterator[tuple[str, str]]:
    offering, terms = result.offering, Terms.of(result.offering)
    if result.cutoff is None or not Procedure.of(offering).publishes_prices(offering):
        return
    price = partial(yields.published_price, offering=offering, settles_on=result.settles_on)
    label = _("Tasa de corte") if terms.quote == "rate" else _("Precio de corte")
    if cash.basis_of(offering) == "spread":
        label = _("Margen de corte")
    if terms.fixed_price is not None or is_second_round(result):
        label = str(display.price_label(offering))
    yield label, price(result.cutoff)
    if result.book_cutoff not in (None, result.cutoff):
        yield _("Corte del propio libro"), price(result.book_cutoff)
    if result.average is not None and terms.pricing != "uniform" and not is_second_round(result):
        yield _("Promedio ponderado"), price(result.average)
    if convention := yields.convention(offering, result.settles_on):
        yield _("Cálculo del rendimiento"), convention


def _criteria(result: Adjudication) -> Iterator[Part]:
    if result.engine_terms is None:
        return
    offering, explainer = result.offering, Explainer.of(result)
    desk = Procedure.of(offering).desk(offering)
    if desk and desk.sets_criteria:
        criteria = explainer.criteria_in_words() or [_("No se excluyó ni se redujo ninguna orden.")]
        yield Part(_("Criterios de adjudicación"), paragraphs=criteria)
    if prorations := public_prorations(result):
        yield Part(_("Prorrateo"), paragraphs=prorations)


def _demand(result: Adjudication, *, with_table: bool) -> Iterator[Part]:
    offering, curve = result.offering, public_curve(result)
    if all(price is None for price, _demanded, _awarded in curve):
        return

    count = partial(cells.quantity, offering=offering)
    printed = curve if with_table and len(curve) <= MOST_LEVELS else []
    rows = [
        [cells.price(price, offering, result.settles_on), count(asked), count(got)]
        for price, asked, got in printed
    ]
    heading = display.price_label(offering) if Terms.of(offering).quote == "rate" else _("Precio")
    table = Table([heading, _("Demanda"), _("Adjudicado")], rows) if rows else None
    yield Part(_("Curva de demanda"), chart=result_chart(result, width=CHART_WIDTH), table=table)
    if with_table and (segments := result.totals["segments"]):
        by_segment = [
            {
                _("Segmento"): each["name"],
                _("Órdenes"): formats.number(each["orders"], offering.market),
                _("Demanda"): count(each["demanded"]),
                _("Adjudicado"): count(each["allocated"]),
            }
            for each in segments
        ]
        yield Part(_("Segmentos"), table=Table.of(by_segment))


def _payments(result: Adjudication) -> Iterator[Part]:
    if result.settles_on and (part := schedule_part(result.offering, result.cutoff, result.settles_on)):
        yield part
