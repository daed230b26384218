"""This module writes the one acta that the series of an aviso share (SER-2). Call it `in_spanish()`."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from auctions.contract import Part, Procedure, display
from auctions.contract.document_parts import Table
from auctions.documents import cells, contents, legal
from auctions.domain import series
from auctions.models import Adjudication


def joint_acta(results: Sequence[Adjudication]) -> dict[str, Any]:
    """Return a summary of the series, then each one's own parts, then those that are the same in all."""
    offerings = [result.offering for result in results]
    actas = [contents.acta(result) for result in results]
    common = [part for part in actas[0]["parts"] if all(part in acta["parts"] for acta in actas)]
    own = [
        part | {"title": f"{series.label(offering)} · {part['title']}"}
        for offering, acta in zip(offerings, actas, strict=True)
        for part in acta["parts"]
        if part not in common
    ]
    common = [part | {"title": f"{_('En cada serie')} · {part['title']}"} for part in common]
    # The deal is void, and was declared so, only if every series was.
    leading = next((result for result in results if not result.is_void), results[0])
    return actas[0] | {
        "title": Procedure.of(leading.offering).wording.acta_title(leading),
        "subtitle": contents.subtitle(offerings),
        "opening": _opening(results, leading),
        "parts": [_summary(results).as_json(), *own, *common],
    }


def _opening(results: Sequence[Adjudication], leading: Adjudication) -> list[str]:
    first, wording = results[0].offering, Procedure.of(leading.offering).wording
    quantity = legal.quantity(sum(each.allocated for each in results), first)
    amount = display.money(_cash(results), first)
    total = f"Entre todas las series se adjudica {quantity}, por un monto efectivo de {amount}."
    return [
        legal.preamble([each.offering for each in results], leading.at),
        legal.sentences(
            wording.decision(leading, None),
            "Todas las series quedan desiertas." if leading.is_void else total,
        ),
        *(f"{series.label(each.offering)}. {wording.outcome(each)}" for each in results),
    ]


def _cash(results: Sequence[Adjudication]) -> Decimal:
    return sum((Procedure.of(each.offering).wording.cash(each).total for each in results), Decimal(0))


def _summary(results: Sequence[Adjudication]) -> Part:
    first = results[0].offering
    facts = [
        (series.SHARED_CEILING.label, display.published_quantity(series.shared_ceiling(first) or 0, first)),
        (_("Total adjudicado"), display.published_quantity(sum(each.allocated for each in results), first)),
        (_("Monto efectivo"), display.money(_cash(results), first)),
    ]
    rows = [
        {
            _("Serie"): each.offering.series_name,
            _("Código ISIN"): each.offering.security.isin,
            _("Demanda"): cells.quantity(each.totals["demanded"], each.offering),
            _("Adjudicado"): cells.quantity(each.allocated, each.offering),
            _("Corte"): _cutoff(each),
            _("Monto efectivo"): display.money(_cash([each]), each.offering),
        }
        for each in results
    ]
    return Part(_("Resultado de las series"), facts, table=Table.of(rows, text_columns=2))


def _cutoff(result: Adjudication) -> str:
    if result.is_void:
        return _("Desierta")
    if not Procedure.of(result.offering).publishes_prices(result.offering):
        return "—"
    return cells.price(result.cutoff, result.offering, result.settles_on)
