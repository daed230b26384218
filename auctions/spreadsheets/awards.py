"""An offering's awards are exported as a spreadsheet."""

from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from django.utils.translation import gettext as _

from auctions.contract import display
from auctions.contract.terms import Terms
from auctions.domain.debt_columns import DebtColumns
from auctions.models import Award
from auctions.selectors.awards import AwardsReader, SeenAward
from brokers.lib.text import Text
from brokers.spreadsheets.downloads import refuse_slow_workbook, table_download

EXPORT_BATCH = 2000


def awards_download(reader: AwardsReader, awards: QuerySet[Award], file_format: str) -> FileResponse:
    offering, lot_size = reader.offering, Terms.of(reader.offering).lot_size
    refuse_slow_workbook(file_format, awards.count())
    columns: list[tuple[Text, Callable[[SeenAward], Any]]] = [
        (_("Orden"), lambda award: str(award.order.id)),
        (_("Fecha y hora"), lambda award: award.order.received_at.astimezone(offering.market.zone)),
        (_("Intermediario"), lambda award: award.order.broker.code if award.order.broker else ""),
        (_("Referencia"), lambda award: award.order.reference),
        (_("Inversionista"), lambda award: award.order.investor.name if award.order.investor else ""),
        (_("Segmento"), lambda award: award.order.segment),
        (display.price_label(offering), lambda award: award.order.price),
        (_("Cantidad"), lambda award: award.order.quantity),
        (_("Ronda"), lambda award: award.round),
        (_("Cantidad adjudicada"), lambda award: award.quantity),
        (_("Precio o tasa de adjudicación"), lambda award: award.price),
        (_("Acciones por lote"), lambda _award: lot_size),
        (_("Moneda"), lambda _award: offering.security.currency),
        (_("Intereses corridos"), lambda award: award.cost.accrued if award.cost else None),
        (_("Importe"), lambda award: award.cost.total if award.cost else None),
        (_("Resultado"), lambda award: award.why.label),
        (_("Motivo"), lambda award: award.why.text),
    ]
    name, headings = f"{offering.code}-adjudicaciones", [str(heading) for heading, _read in columns]
    seen = map(reader.show, awards.iterator(EXPORT_BATCH))
    added = DebtColumns(offering, has_awards=True)
    rows = (
        [
            *(read(award) for _heading, read in columns),
            *added.cells(award.order.quantity, award.order.price, award.settles_on),
            *added.cells(award.quantity, award.price, award.settles_on),
        ]
        for award in seen
    )
    return table_download(name, file_format, [*headings, *added.headings], rows, title=_("Adjudicaciones"))
