"""The series of one aviso have one acta (SER-2). Call this `in_spanish()`."""

from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext as _

from auctions.contract import Part, Procedure, display
from auctions.contract.document_parts import Table
from auctions.documents import contents
from auctions.domain import series, yields
from auctions.models import Adjudication


def joint_acta(results: Sequence[Adjudication]) -> dict[str, Any]:
    """Return a summary of the series, then each one's own parts, then those that are the same in all."""
    offerings = [result.offering for result in results]
    summaries = [Procedure.of(result.offering).result_in_words(result) for result in results]
    actas = [contents.acta(result, summary) for result, summary in zip(results, summaries, strict=True)]
    common = [part for part in actas[0]["parts"] if all(part in acta["parts"] for acta in actas)]
    own = [
        part | {"title": f"{series.label(offering)} · {part['title']}"}
        for offering, acta in zip(offerings, actas, strict=True)
        for part in acta["parts"]
        if part not in common
    ]
    named = " · ".join(f"{each.security.symbol} ({each.code})" for each in offerings)
    return actas[0] | {
        "subtitle": f"{offerings[0].security.issuer.name} · {named}",
        "lead": " ".join(map(str, map(series.about, offerings, summaries))),
        "parts": [_summary(results).as_json(), *own, *common],
    }


def _summary(results: Sequence[Adjudication]) -> Part:
    first = results[0].offering
    facts = [
        (series.SHARED_CEILING.label, display.published_quantity(series.shared_ceiling(first) or 0, first)),
        (_("Total adjudicado"), display.published_quantity(sum(each.allocated for each in results), first)),
    ]
    rows = [
        {
            _("Serie"): each.offering.series_name,
            _("Código ISIN"): each.offering.security.isin,
            _("Demanda"): display.published_quantity(each.totals["demanded"], each.offering),
            _("Adjudicado"): display.published_quantity(each.allocated, each.offering),
            _("Corte"): _cutoff(each),
        }
        for each in results
    ]
    return Part(_("Resultado de las series"), facts, table=Table.of(rows, text_columns=2))


def _cutoff(result: Adjudication) -> str:
    if result.is_void:
        return _("Desierta")
    if not Procedure.of(result.offering).publishes_prices(result.offering):
        return "—"
    return yields.published_price(result.cutoff, result.offering, result.settles_on)
