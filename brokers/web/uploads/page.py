"""One page serves the upload, the preview and the confirmation of any table."""

from collections.abc import Callable, Mapping
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.cache import add_never_cache_headers

from brokers.lib.refusals import Forbidden, Refusal
from brokers.models import Market
from brokers.spreadsheets.preview import Preview
from brokers.web.pages.forms import posted, shown_in
from brokers.web.uploads.forms import UploadForm
from brokers.web.uploads.keeping import keep, recover

Cleaned = dict[str, Any]
TICKET = "ticket"


def upload_page(
    request: HttpRequest,
    *,
    market: Market,
    check: Callable[[Cleaned], Preview],
    confirm: Callable[[Cleaned], HttpResponse],
    form_class: type[UploadForm] = UploadForm,
    form_options: Mapping[str, Any] | None = None,
    template: str = "uploads/page.html",
    **context: Any,
) -> HttpResponse:
    """Show the upload form or the preview, or carry out the confirmed upload.

    `check` writes nothing. `confirm` calls the service, which checks again and must be safe to repeat.

    The template takes `title`, `lead`, `submit`, `cancel_url` and `template_urls` (by format).
    """
    scope, ticket = f"{request.user.pk} {request.path}", request.POST.get(TICKET)
    kept_source = recover(ticket, scope) if ticket else None
    options = {"market": market, "kept_source": kept_source, **(form_options or {})}
    form = form_class(posted(request), request.FILES or None, **options)
    preview = None
    if form.is_valid():
        cleaned, refusal = dict(form.cleaned_data), None
        if ticket:
            try:
                return confirm(cleaned)
            except Forbidden:
                raise
            except Refusal as error:
                refusal = error
        with shown_in(form):
            preview = check(cleaned)
            if refusal:
                preview.problems = preview.problems or refusal.problems
            if not preview.problems:
                context[TICKET] = keep(cleaned["source"], scope)
    response = render(request, template, {"form": form, "market": market, "preview": preview, **context})
    add_never_cache_headers(response)
    return response
