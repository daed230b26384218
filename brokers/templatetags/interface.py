"""These tags draw the shared parts of a page, which docs/interface.md lists."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any

from django import forms, template
from django.conf import settings
from django.core.paginator import Page
from django.http import HttpRequest

from brokers.lib import clock
from brokers.lib.text import Text
from brokers.models import User
from brokers.selectors.notices import unread_notices
from brokers.web.menu import menu_for
from brokers.web.pages.listing import PAGE, SORT, current_sort

register = template.Library()


@register.simple_tag
def page_frame(request: HttpRequest) -> dict[str, Any]:
    """Return what base.html shows around every page."""
    viewer = request.user
    return {
        "menu": menu_for(viewer, request.path),
        "unread": unread_notices(viewer).count() if isinstance(viewer, User) else 0,
        "now": clock.now(),
        "is_demo": settings.PRORRATA_DEMO,
    }


@register.inclusion_tag("partials/countdown.html")
def countdown(deadline: datetime, size: str = "") -> dict[str, Any]:
    now = clock.now()
    left = max(deadline - now, timedelta())
    minutes, seconds = divmod(left.seconds, 60)
    time_left = f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    text = f"{left.days} d {time_left}" if left.days else time_left
    return {"deadline": deadline.isoformat(), "now": now.isoformat(), "text": text, "size": size}


@register.inclusion_tag("forms/fields.html")
def fields(form: forms.BaseForm, *names: str | Iterable[str]) -> dict[str, Any]:
    wanted = (name for given in names for name in ([given] if isinstance(given, str) else given))
    return {"shown": [form[name] for name in wanted if name in form.fields]}


def _address_with(request: HttpRequest, changes: dict[str, str]) -> str:
    query = request.GET.copy()
    query.pop(PAGE, None)
    for name, value in changes.items():
        query[name] = value
    return f"{request.path}?{query.urlencode()}"


@register.inclusion_tag("partials/sort_head.html", takes_context=True)
def sort_head(
    context: template.Context, key: str, label: Text, number: bool = False, target: str = ""
) -> dict[str, Any]:
    request = context["request"]
    current = current_sort(request)
    return {
        "key": key,
        "label": label,
        "number": number,
        "target": target,
        "direction": {key: "ascending", f"-{key}": "descending"}.get(current),
        "url": _address_with(request, {SORT: f"-{key}" if current == key else key}),
    }


@register.simple_tag
def page_links(request: HttpRequest, page: Page[Any], parameter: str = "") -> list[tuple[int | str, str]]:
    """Return each page number worth offering, with its address. A gap has no address."""
    numbers = page.paginator.get_elided_page_range(page.number, on_each_side=2, on_ends=1)
    return [
        (number, _address_with(request, {parameter or PAGE: str(number)}))
        if isinstance(number, int)
        else ("…", "")
        for number in numbers
    ]
