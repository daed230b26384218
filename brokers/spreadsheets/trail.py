from django.db.models import QuerySet
from django.http import FileResponse
from django.utils.translation import gettext as _

from brokers.lib.evidence.canonical import canonical, plain
from brokers.models import AuditEvent, Market
from brokers.selectors.market import label_of
from brokers.spreadsheets.downloads import table_download


def trail_export(events: QuerySet[AuditEvent], market: Market, file_format: str) -> FileResponse:
    """Return the events as a file, oldest first, with every field needed to check their hashes."""
    headings = [
        _("Secuencia"),
        _("Fecha y hora (%(city)s)") % {"city": market.city},
        _("Usuario"),
        _("Hecho"),
        *("kind", "data", "chain", "at", "previous_hash", "hash"),
    ]
    rows = (
        (
            event.sequence,
            event.at.astimezone(market.zone),
            event.actor_name,
            label_of(event.kind),
            event.kind,
            canonical(event.data).decode(),
            event.chain,
            plain(event.at),
            event.previous_hash,
            event.hash,
        )
        for event in events.order_by("sequence").iterator()
    )
    return table_download(f"auditoria-{market.code}", file_format, headings, rows, title=_("Auditoría"))
