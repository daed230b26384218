"""An offering's audit trail as a spreadsheet."""

from django.http import FileResponse
from django.utils.translation import gettext as _

from auctions.selectors.timeline import Timeline
from brokers.lib.evidence.canonical import canonical
from brokers.spreadsheets.downloads import table_download


def timeline_export(timeline: Timeline, file_format: str) -> FileResponse:
    offering = timeline.book.offering
    headings = [
        _("Secuencia"),
        _("Fecha y hora"),
        _("Usuario"),
        _("Hecho"),
        _("Código"),
        _("Detalle"),
        "SHA-256",
    ]
    rows = (
        [
            each.sequence,
            each.at.astimezone(offering.market.zone),
            each.actor,
            each.title,
            each.kind,
            canonical(each.data).decode(),
            each.hash,
        ]
        for each in map(timeline.show, timeline.events().order_by("sequence").iterator())
    )
    return table_download(f"{offering.code}-auditoria", file_format, headings, rows, title=_("Auditoría"))
