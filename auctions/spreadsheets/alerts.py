from django.db.models import QuerySet
from django.http import FileResponse
from django.utils.translation import gettext as _

from auctions.models import Alert
from brokers.models import Market
from brokers.spreadsheets.downloads import refuse_slow_workbook, table_download


def alerts_export(alerts: QuerySet[Alert], market: Market, file_format: str) -> FileResponse:
    refuse_slow_workbook(file_format, alerts.count())
    headings = [
        _("Fecha y hora (%(city)s)") % {"city": market.city},
        *(_("Oferta"), _("Emisor"), _("Tipo"), _("Estado"), _("Detalle"), _("Órdenes"), "id"),
    ]
    rows = (
        (
            alert.raised_at.astimezone(market.zone),
            alert.offering.code,
            alert.offering.security.issuer.name,
            alert.get_kind_display(),
            alert.get_status_display(),
            str(alert),
            alert.order_count,
            str(alert.pk),
        )
        for alert in alerts.defer("evidence").iterator()
    )
    return table_download(f"alertas-{market.code}", file_format, headings, rows, title=_("Alertas"))
