"""A Treasury publishes its competitive, non-competitive and second-round bids apart (PAN-S6 to 8)."""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _

from auctions.contract import Part, display
from auctions.contract.answers import Bids
from auctions.contract.document_parts import Table
from auctions.documents import cells
from auctions.domain import yields
from auctions.engine.demand import cover_ratio
from auctions.models import Adjudication
from auctions.procedures.panama.auction_terms import PanamaAuctionTerms
from brokers.domain import formats


def bids_by_kind(results: Sequence[Adjudication]) -> Iterator[Bids]:
    """Yield the totals of each kind of bid that the aviso admits, over these rounds."""
    if not results or results[0].is_void:
        return
    first, *later = results
    terms, totals = PanamaAuctionTerms.of(first.offering), first.totals
    count = totals.get("unpriced_orders", 0)
    asked, given = next((level[1:] for level in totals["curve"] if level[0] is None), (0, 0))
    competitive = totals["orders"] - count, totals["demanded"] - asked, first.allocated - given
    yield Bids("competitive", _("Competitivas"), *competitive)
    if terms.allows_market_orders:
        yield Bids("non_competitive", _("No competitivas"), count, asked, given)
    for each in later:
        figures = each.totals["orders"], each.totals["demanded"], each.allocated
        yield Bids("second_round", _("Segunda vuelta"), *figures)


def summary(result: Adjudication) -> Iterator[Part]:
    """Yield the whole auction's figures up to this round, unless it took only competitive bids."""
    offering, market = result.offering, result.offering.market
    results = list(offering.adjudications.filter(round__lte=result.round))
    kinds, terms, first = list(bids_by_kind(results)), PanamaAuctionTerms.of(offering), results[0]
    if len(kinds) <= 1:
        return
    rows = [
        {
            _("Órdenes"): each.label,
            _("Número"): formats.number(each.orders, market),
            _("Demanda"): cells.quantity(each.demanded, offering),
            _("Adjudicado"): cells.quantity(each.allocated, offering),
        }
        for each in (*kinds, Bids.total_of(kinds))
    ]
    facts = [
        (_("Monto indicativo"), display.quantity_with_unit(terms.quantity, offering)),
        (_("Monto autorizado"), display.quantity_with_unit(terms.most_offered, offering)),
    ]
    if result.round > 1:
        cover = formats.number(cover_ratio(first.totals["demanded"], terms.quantity), market, 2)
        facts += [
            (_("Cobertura de la primera vuelta"), _("%(ratio)s veces") % {"ratio": cover}),
            (_("Corte"), yields.price(first.cutoff, offering, first.settles_on)),
            (_("Promedio ponderado"), yields.price(first.single_price, offering, first.settles_on)),
        ]
    yield Part(_("Resumen de la subasta"), facts, table=Table.of(rows))
