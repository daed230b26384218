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

    def drawn(*, aside: bool = False, above_tasks: bool = False) -> list[str]:
        return [
            render_to_string(panel.template, {"market": user.market, **panel.context}, request)
            for panel in panels_for(user, aside=aside, above_tasks=above_tasks)
        ]

    tasks = tasks_for(user)
    context = {
        "tasks": tasks,
        "has_urgent_task": any(task.is_urgent for task in tasks),
        "leading": drawn(above_tasks=True),
        "sections": drawn(),
        "asides": drawn(aside=True),
    }
    return render(request, "dashboard.html", context)


@require_safe
@never_cache
def server_time(request: HttpRequest) -> HttpResponse:
    """Return the server's time, which countdowns ask for after the browser has slept."""
    return JsonResponse({"now": clock.now()})


urlpatterns = [path("panel/", dashboard, name="dashboard"), path("hora/", server_time, name="server_time")]
