from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import resolve_url
from django.utils.http import url_has_allowed_host_and_scheme
from django_htmx.http import HttpResponseClientRedirect


def is_htmx(request: HttpRequest) -> bool:
    return request.META.get("HTTP_HX_REQUEST") == "true"


def go_to(request: HttpRequest, url: str) -> HttpResponse:
    """Redirect to a whole page, even under htmx, which would swap a plain redirect into the old page."""
    return HttpResponseClientRedirect(url) if is_htmx(request) else HttpResponseRedirect(url)


def next_address(request: HttpRequest, fallback: str = "dashboard") -> str:
    """Return where the request asks to go next if that is on this site, or else the fallback."""
    asked = request.POST.get("next") or request.GET.get("next", "")
    is_ours = asked.startswith("/") and url_has_allowed_host_and_scheme(asked, allowed_hosts=None)
    return asked if is_ours else resolve_url(fallback)
