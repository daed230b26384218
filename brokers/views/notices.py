from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.views.decorators.http import require_POST, require_safe

from brokers.models import User
from brokers.selectors.notices import notices_of, unread_notices
from brokers.services.notices import mark_read
from brokers.web.dashboard import Panel
from brokers.web.pages.access import signed_in
from brokers.web.pages.listing import page_of
from brokers.web.pages.redirects import next_address

ON_THE_DASHBOARD = 5


def latest_notices(user: User) -> Panel | None:
    latest = list(notices_of(user)[:ON_THE_DASHBOARD])
    return Panel("notices/latest.html", {"notices": latest}) if latest else None


@require_safe
def notices(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    only_unread = request.GET.get("ver") == "sin-leer"
    context = {
        "page": page_of(request, unread_notices(user) if only_unread else notices_of(user)),
        "only_unread": only_unread,
        "newest_unread": unread_notices(user).first(),
    }
    return render(request, "notices/list.html", context)


@require_POST
def read_one(request: HttpRequest, id: int) -> HttpResponse:
    user = signed_in(request)
    notice = get_object_or_404(notices_of(user), pk=id)
    mark_read(notices_of(user).filter(pk=notice.pk), actor=user)
    return HttpResponseRedirect(next_address(request, "notices"))


@require_POST
def read_up_to(request: HttpRequest, id: int) -> HttpResponse:
    """Mark notices read up to this one, so that any that came after the page was drawn stay unread."""
    user = signed_in(request)
    mark_read(notices_of(user).filter(pk__lte=id), actor=user)
    return redirect("notices")


urlpatterns = [
    path("notificaciones/", notices, name="notices"),
    path("notificaciones/<int:id>/leer/", read_one, name="notice_read"),
    path("notificaciones/<int:id>/leer-anteriores/", read_up_to, name="notices_read"),
]
