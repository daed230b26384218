"""The regulator's dashboard opens on its market at a glance."""

from auctions.documents.charts import NARROW
from auctions.models import Alert, Phase
from auctions.models.offerings import LIVE
from auctions.selectors.alerts import alerts_for
from brokers.domain.access import market_of
from brokers.models import User
from brokers.web.dashboard import Panel
from settlement.downloads.statistics.charts import months_chart
from settlement.selectors.statistics.report import report_for
from settlement.selectors.trades import open_defaults

CHART_WIDTH = 900


def market_at_a_glance(user: User) -> Panel:
    market = market_of(user)
    reports = [report_for(user, market, currency=currency) for currency in market.currencies]
    # Currencies are never added together, so the chart takes the one with the most offerings.
    busiest = max(reports, key=lambda report: report.total.offerings)
    context = {
        "reports": [report for report in reports if report is busiest or report.total.offerings],
        "busiest": busiest,
        "chart": months_chart(busiest, width=CHART_WIDTH),
        "narrow_chart": months_chart(busiest, width=NARROW),
        "under_way": market.offerings.filter(phase__in=[*LIVE, Phase.PRICED]).count(),
        "open_alerts": alerts_for(user).filter(status=Alert.Status.OPEN).count(),
        "open_defaults": open_defaults(user).count(),
        "suspended": market.brokers.filter(is_suspended=True).count(),
    }
    return Panel("supervision/glance.html", context)
