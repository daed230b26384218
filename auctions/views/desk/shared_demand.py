"""The issuer reads the demand that its colocador shares. It gets no trials, which could reveal an order."""

from collections.abc import Iterator

from django.http import HttpRequest, HttpResponse
from django.urls import path, reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from auctions.contract import CommonState
from auctions.contract.roles import role_on
from auctions.documents.charts import NARROW, WIDE
from auctions.models import Offering
from auctions.models.offerings import AWAITING_RESULT
from auctions.selectors.offerings import offering_or_404, visible_offerings
from auctions.selectors.shared_demand import is_shared_with
from auctions.views.frame import offering_page
from auctions.web.desk import chart_of, consult_desk
from brokers.domain.access import NOT_YOUR_ROLE
from brokers.lib.refusals import Forbidden
from brokers.lib.text import fill
from brokers.models import Role, User, Viewer
from brokers.web.dashboard import Task
from brokers.web.pages.access import signed_in
from brokers.web.pages.listing import page_of


def shows_demand_tab(offering: Offering, viewer: Viewer) -> bool:
    return CommonState.of(offering).shares_demand and is_shared_with(offering, role_on(offering, viewer))


@require_safe
def shared_demand(request: HttpRequest, code: str) -> HttpResponse:
    user = signed_in(request)
    offering = offering_or_404(user, code)
    if role_on(offering, user) != Role.ISSUER:
        raise Forbidden(NOT_YOUR_ROLE)
    context: dict[str, object] = {"is_shared": shows_demand_tab(offering, user)}
    if context["is_shared"] and offering.closed_at:
        reader = consult_desk(user, code, only_demand=True)
        trial = reader.trial(reader.usual_choice())
        context |= {
            "trial": trial,
            "page": page_of(request, trial.ladder),
            "chart": chart_of(reader, trial, WIDE),
            "narrow_chart": chart_of(reader, trial, NARROW),
        }
    return offering_page(request, offering, "desk/shared_demand.html", context)


def demand_to_read(user: User) -> Iterator[Task]:
    closed = visible_offerings(user).filter(CommonState.has(shares_demand=True), phase__in=AWAITING_RESULT)
    for offering in closed.filter(market=user.market_id):
        if shows_demand_tab(offering, user):
            title = fill(_("Su colocador le comparte la demanda de %(code)s"), code=offering.code)
            address = reverse("shared_demand", args=[offering.code])
            yield Task(title, address, _("Ver la demanda"), offering.security.name)


urlpatterns = [path("ofertas/<slug:code>/demanda/", shared_demand, name="shared_demand")]
