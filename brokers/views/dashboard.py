from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.urls import path
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from brokers.lib import clock
from brokers.web.dashboard import panels_for, tasks_for
from brokers.web.pages.access import signed_in


@require_safe
def dashboard(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)

    def drawn(*, aside: bool) -> list[str]:
        return [
            render_to_string(panel.template, {"market": user.market, **panel.context}, request)
            for panel in panels_for(user, aside=aside)
        ]

    context = {"tasks": tasks_for(user), "sections": drawn(aside=False), "asides": drawn(aside=True)}
    return render(request, "dashboard.html", context)


@require_safe
@never_cache
def server_time(request: HttpRequest) -> HttpResponse:
    """Return the server's time, which countdowns ask for after the browser has slept."""
    return JsonResponse({"now": clock.now()})


urlpatterns = [path("panel/", dashboard, name="dashboard"), path("hora/", server_time, name="server_time")]
