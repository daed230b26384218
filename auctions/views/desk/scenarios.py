"""These views compare saved scenarios side by side with the trial that the user came from."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path, reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from auctions.documents.charts import NARROW
from auctions.forms.desk import ChoiceForm
from auctions.models.decisions import Choice
from auctions.selectors.desk import DeskReader
from auctions.services.scenarios import delete_scenario
from auctions.views.desk.address import address_of
from auctions.views.frame import offering_page
from auctions.web.desk import chart_of, consult_desk, figures_of
from brokers.lib.refusals import Forbidden, Refusal
from brokers.web.pages.access import signed_in
from brokers.web.pages.redirects import go_to


def compare(request: HttpRequest, code: str) -> HttpResponse:
    reader = consult_desk(signed_in(request), code)
    scenarios = list(reader.scenarios())
    columns = [_column(request, reader, each.choice, name=each.name, scenario=each) for each in scenarios]
    form = ChoiceForm(request.GET, market=reader.offering.market)
    if form.is_valid():
        current = _column(request, reader, form.choice(), name=_("Ensayo actual"))
        if not any(column["url"] == current["url"] for column in columns):
            columns.insert(0, current)
    names = next((list(column["trial"].segments) for column in columns if column.get("segments")), [])
    by_segment = {
        name: [column["trial"].segments[name] if "trial" in column else None for column in columns]
        for name in names
    }
    context = {"reader": reader, "columns": columns, "by_segment": list(by_segment.items())}
    return offering_page(request, reader.offering, "desk/scenarios.html", context)


def _column(request: HttpRequest, reader: DeskReader, choice: Choice, **heading: object) -> dict[str, Any]:
    """Return a scenario's figures, or the reason why the offering's terms no longer allow it."""
    try:
        trial = reader.trial(choice)
        figures = figures_of(reader, trial) | {"chart": chart_of(reader, trial, NARROW)}
        choice = reader.completed(choice)
    except Forbidden:
        raise
    except Refusal as refusal:
        figures = {"void_reason": str(refusal)}
    url = address_of(request, reader.offering, choice)
    return {"choice": choice, "url": url, **heading, **figures}


@require_POST
def delete(request: HttpRequest, code: str, number: int) -> HttpResponse:
    user = signed_in(request)
    scenario = get_object_or_404(consult_desk(user, code).scenarios(), pk=number)
    delete_scenario(scenario, actor=user)
    messages.success(request, _("Se eliminó el escenario «%(name)s».") % {"name": scenario.name})
    return go_to(request, f"{reverse('scenarios', args=[code])}?{request.GET.urlencode()}")


urlpatterns = [
    path("ofertas/<slug:code>/mesa/escenarios/", compare, name="scenarios"),
    path("ofertas/<slug:code>/mesa/escenarios/<int:number>/eliminar/", delete, name="delete_scenario"),
]
