"""A client's page lists the trades of its orders, and its shares of trades that were split afterwards."""

from django.db.models import Q
from django.http import HttpRequest

from brokers.models import Investor
from brokers.web.dashboard import Panel
from brokers.web.pages.access import signed_in
from brokers.web.pages.listing import page_of
from settlement.models import ClientShare
from settlement.models.trades import Amounts
from settlement.selectors.trades import in_full, trades_for

PAGE = "operaciones"


def trades_panel(request: HttpRequest, investor: Investor) -> Panel:
    shares = ClientShare.objects.filter(investor=investor)
    is_the_clients = Q(investor=investor) | Q(pk__in=shares.values("trade"))
    trades = in_full(trades_for(signed_in(request)).filter(is_the_clients)).order_by("-number")
    page = page_of(request, trades, parameter=PAGE)
    # A split may name one client in several rows.
    own: dict[int, Amounts] = {}
    for share in shares.filter(trade__in=[trade.pk for trade in page]):
        quantity, cash = own.get(share.trade_id, (0, 0))
        own[share.trade_id] = Amounts(share.quantity + quantity, share.cash + cash)
    rows = [(trade, own.get(trade.pk, trade)) for trade in page]
    return Panel("settlement/of_client.html", {"page": page, "rows": rows, "page_parameter": PAGE})
