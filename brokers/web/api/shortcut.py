"""An endpoint knows tokens only, so a call to one skips the middleware that pages need.

That is all the middleware listed after this one: sessions, CSRF, the second factor, messages and htmx.
"""

from collections.abc import Callable
from contextlib import suppress

from django.http import HttpRequest, HttpResponse
from django.urls import Resolver404, ResolverMatch, resolve
from rest_framework.response import Response

from brokers.web.api.base import Endpoint
from brokers.web.api.fallbacks import is_api_call

Handler = Callable[[HttpRequest], HttpResponse]


def skip_page_middleware(respond: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        match = _endpoint_of(request)
        if match is None:
            return respond(request)
        request.resolver_match = match
        response = match.func(request, *match.args, **match.kwargs)
        return response.render() if isinstance(response, Response) else response

    return middleware


def _endpoint_of(request: HttpRequest) -> ResolverMatch | None:
    if is_api_call(request):
        with suppress(Resolver404):
            match = resolve(request.path_info)
            if issubclass(getattr(match.func, "cls", object), Endpoint):
                return match
    return None
