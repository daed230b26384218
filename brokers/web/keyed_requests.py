"""These functions read a request's idempotency key and content, and replay its first response."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from uuid import uuid4

from django.contrib import messages
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from brokers.lib.refusals import Refusal
from brokers.models import User
from brokers.services.idempotency import Answer, KeyedRequest, answer_once, do_once

HEADER = "Idempotency-Key"
REPLAYED = "Idempotent-Replayed"
FORM_FIELD = "idempotency_key"
LONGEST_KEY = 255
KEPT_HEADERS = ("Content-Type", "Content-Disposition", "Cache-Control", "Location", "HX-Redirect")
FORM_TYPES = ("multipart/form-data", "application/x-www-form-urlencoded")

Respond = Callable[[], HttpResponse]


def header_key(request: HttpRequest) -> str:
    key = request.META.get("HTTP_IDEMPOTENCY_KEY", "")
    if len(key) > LONGEST_KEY or not key.isprintable():
        raise Refusal(_("La clave de idempotencia admite hasta 255 caracteres."), field=HEADER)
    return key


def call_once(request: HttpRequest, user: User, respond: Respond, *, is_safe_to_repeat: bool) -> HttpResponse:
    """Answer an API call that has a key. The key is its user's, for one method and address."""
    keyed = KeyedRequest(
        header_key(request),
        ["api", user.pk, request.method, request.path],
        [sorted(request.GET.lists()), _content_of(request)],
        credential=request.META.get("HTTP_AUTHORIZATION", "").partition(" ")[2].strip(),
    )
    once = answer_once if is_safe_to_repeat else do_once
    return _respond_once(once, keyed, respond, lambda response: response.status_code < 400)


def new_form_key() -> str:
    """Return the value of a form's hidden `idempotency_key`."""
    return uuid4().hex


def submit_once(request: HttpRequest, user: User, respond: Respond) -> HttpResponse:
    """Answer a form that redirects when it succeeds, so that a double click or a reload acts once.

    Going back, changing a value and sending it is a new request, so the content is part of the scope.
    """
    if request.method != "POST" or not request.POST.get(FORM_FIELD):
        return respond()
    content = KeyedRequest("", (), _content_of(request)).fingerprint
    keyed = KeyedRequest(request.POST[FORM_FIELD], ["page", user.pk, request.path, content])
    response = _respond_once(
        do_once, keyed, respond, lambda each: "Location" in each or "HX-Redirect" in each
    )
    if REPLAYED in response:
        messages.success(request, _("Quedó registrado con su primer envío. No se repitió."))
    return response


def _respond_once(
    once: Callable[..., Answer | None],
    keyed: KeyedRequest,
    respond: Respond,
    is_done: Callable[[HttpResponse], bool],
) -> HttpResponse:
    responses: list[HttpResponse] = []

    def work() -> Answer | None:
        responses.append(respond())
        return _answer_of(responses[0]) if is_done(responses[0]) else None

    answer = once(keyed, work)
    return _response_of(answer) if answer and answer.is_repeat else responses[0]


def _answer_of(response: HttpResponse) -> Answer:
    head = [response.status_code, {name: response[name] for name in KEPT_HEADERS if name in response}]
    is_secret = "no-store" in response.get("Cache-Control", "")
    return Answer(json.dumps(head).encode() + b"\n" + response.content, is_secret)


def _response_of(answer: Answer) -> HttpResponse:
    head, _newline, body = answer.content.partition(b"\n")
    status, headers = json.loads(head)
    return HttpResponse(body, status=status, headers=headers | {REPLAYED: "true"})


def _content_of(request: HttpRequest) -> object:
    """Return what was asked, without what a retry may change: spacing, the order of fields, the boundary."""
    if request.method == "POST" and request.content_type in FORM_TYPES:
        fields = {name: values for name, values in request.POST.lists() if name != "csrfmiddlewaretoken"}
        return [fields, {name: list(map(_digest_of, files)) for name, files in request.FILES.lists()}]
    with suppress(ValueError, RecursionError):
        return json.dumps(json.loads(request.body or b"{}", parse_float=str), sort_keys=True)
    return hashlib.sha256(request.body).hexdigest()


def _digest_of(file: UploadedFile) -> str:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    file.seek(0)
    return digest.hexdigest()
