"""Text that was stored with characters that change the reading direction must not reorder a page."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from brokers.lib.characters import without_direction_controls

Handler = Callable[[HttpRequest], HttpResponse]


def drop_direction_controls(respond: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = respond(request)
        if not response.streaming and response.get("Content-Type", "").startswith("text/html"):
            response.content = without_direction_controls(response.content)
        return response

    return middleware
