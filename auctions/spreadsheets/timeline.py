"""An offering's audit trail is exported as a spreadsheet."""

from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from django.utils.translation import gettext as _

from auctions.selectors.timeline import Happening, Timeline
from brokers.lib.evidence.canonical import canonical
from brokers.lib.text import Text
from brokers.models import AuditEvent
from brokers.spreadsheets.downloads import table_download


def timeline_export(
    timeline: Timeline, file_format: str, chosen: QuerySet[AuditEvent] | None = None
) -> FileResponse:
    """Export the events that a filter has `chosen` among the timeline's, or else all of them."""
    offering = timeline.book.offering
    columns: list[tuple[Text, Callable[[Happening], Any]]] = [
        (_("Secuencia"), lambda event: event.sequence),
        (_("Fecha y hora"), lambda event: event.at.astimezone(offering.market.zone)),
        (_("Usuario"), lambda event: event.actor),
        (_("Hecho"), lambda event: event.title),
        (_("Código"), lambda event: event.kind),
        (_("Detalle"), lambda event: canonical(event.data).decode()),
        ("SHA-256", lambda event: event.hash),
    ]
    chosen = timeline.events() if chosen is None else chosen
    events = map(timeline.show, chosen.order_by("sequence").iterator())
    rows = ([read(event) for _heading, read in columns] for event in events)
    headings = [heading for heading, _read in columns]
    return table_download(f"{offering.code}-auditoria", file_format, headings, rows, title=_("Auditoría"))
