"""One page serves the upload, the preview and the confirmation of any table."""

import json
from collections.abc import Callable, Mapping
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS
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
# A preview that cannot be confirmed yet carries its ticket under this name, so that it can be answered.
DRAFT = "draft"


def is_from_a_preview(request: HttpRequest) -> bool:
    return TICKET in request.POST or DRAFT in request.POST


def is_confirmation(request: HttpRequest) -> bool:
    """Return whether the request asks to carry out a previewed upload."""
    return bool(request.POST.get(TICKET)) and "review" not in request.POST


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
    scope, ticket = f"{request.user.pk} {request.path}", request.POST.get(TICKET) or request.POST.get(DRAFT)
    kept_source = recover(ticket, scope) if ticket else None
    options = {"market": market, "kept_source": kept_source, **(form_options or {})}
    form = form_class(posted(request), request.FILES or None, **options)
    preview = None
    # A mistyped answer is shown with the preview, which keeps the earlier ones.
    if form.is_valid() or (ticket and list(form.errors) == [NON_FIELD_ERRORS]):
        cleaned, refusal = dict(form.cleaned_data), None
        # What is confirmed is always what was last shown, so a changed answer is previewed first.
        if is_confirmation(request) and not (form.has_new_answers or form.errors):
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
            if preview.can_be_changed or not preview.problems:
                context[DRAFT if preview.problems else TICKET] = ticket or keep(cleaned["source"], scope)
                context["answers"] = json.dumps(preview.table.answers)
            if ticket:
                # The next file to be uploaded must not inherit this one's answers.
                context["answer_errors"] = form.non_field_errors()
                context["blank_form"] = form_class(market=market, **(form_options or {}))
    response = render(request, template, {"form": form, "market": market, "preview": preview, **context})
    add_never_cache_headers(response)
    return response
