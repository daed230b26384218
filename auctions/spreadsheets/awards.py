"""An offering's awards as a spreadsheet."""

from collections.abc import Iterator

from django.db.models import QuerySet
from django.http import FileResponse
from django.utils.translation import gettext as _

from auctions.contract import display
from auctions.contract.terms.common import Terms
from auctions.models import Award
from auctions.selectors.awards import AwardsReader
from brokers.spreadsheets.downloads import refuse_slow_workbook, table_download

EXPORT_BATCH = 2000


def awards_download(view: AwardsReader, awards: QuerySet[Award], file_format: str) -> FileResponse:
    offering = view.offering
    refuse_slow_workbook(file_format, awards.count())
    headings = [
        _("Orden"),
        _("Fecha y hora"),
        _("Intermediario"),
        _("Referencia"),
        _("Inversionista"),
        _("Segmento"),
    ]
    headings += [str(display.price_label(offering)), _("Cantidad"), _("Ronda"), _("Cantidad adjudicada")]
    headings += [
        _("Precio o tasa de adjudicación"),
        _("Acciones por lote"),
        _("Moneda"),
        _("Intereses corridos"),
    ]
    headings += [_("Importe"), _("Resultado"), _("Motivo")]
    rows = _rows(view, awards)
    return table_download(
        f"{offering.code}-adjudicaciones", file_format, headings, rows, title=_("Adjudicaciones")
    )


def _rows(view: AwardsReader, awards: QuerySet[Award]) -> Iterator[list]:
    offering = view.offering
    for award in map(view.show, awards.iterator(EXPORT_BATCH)):
        order, cost = award.order, award.cost
        yield [
            *(str(order.id), order.received_at.astimezone(offering.market.zone)),
            *(order.broker.code if order.broker else "", order.reference),
            *(order.investor.name if order.investor else "", order.segment, order.price, order.quantity),
            *(
                award.round,
                award.quantity,
                award.price,
                Terms.of(offering).lot_size,
                offering.security.currency,
            ),
            *((cost.accrued, cost.total) if cost else (None, None)),
            *(award.why.label, award.why.text),
        ]
