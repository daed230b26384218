"""The issuer and its colocador see what has settled of an offering, and what it leaves net."""

from itertools import islice

from django.http import HttpRequest, HttpResponse
from django.urls import path
from django.views.decorators.http import require_safe

from auctions.contract.roles import issuer_is_client
from auctions.selectors.offerings import offering_or_404
from auctions.views.frame import offering_page
from brokers.models import User
from brokers.web.dashboard import Panel
from brokers.web.pages.access import signed_in
from settlement.selectors.proceeds import offerings_with_trades, proceeds_for

MOST_LISTED = 8


@require_safe
def proceeds(request: HttpRequest, code: str) -> HttpResponse:
    user = signed_in(request)
    offering = offering_or_404(user, code)
    found = proceeds_for(offering, user)
    context = {"proceeds": found, "columns": [found.settled, found.due, found.total]}
    return offering_page(request, offering, "settlement/proceeds.html", context)


def placed_offerings(user: User) -> Panel | None:
    own = list(islice(filter(issuer_is_client, offerings_with_trades(user)), MOST_LISTED))
    return Panel("settlement/placed.html", {"offerings": own}) if own else None


urlpatterns = [path("ofertas/<slug:code>/fondos/", proceeds, name="proceeds")]
