"""One page serves every action, whether its subject is an offering or a trade."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.urls import path, reverse

from auctions.contract.actions import BaseAction, Subject
from auctions.forms.actions import ActionForm
from auctions.models import Offering
from auctions.selectors.offerings import offering_or_404
from auctions.services.actions import action_or_404
from auctions.services.arrivals import delay_next_step
from auctions.views.frame import offering_page
from brokers.web.keyed_requests import new_form_key, submit_once
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import posted, shown_in
from brokers.web.pages.redirects import go_to


def action_page(
    request: HttpRequest,
    action: BaseAction[Subject],
    subject: Subject,
    *,
    show: Callable[[dict[str, Any]], HttpResponse],
    next_url: Callable[[object], str],
) -> HttpResponse:
    """Show an action's form, and perform the action once when the form is posted.

    `show` renders the context inside the subject's own layout. `next_url` is given what the action returned.
    """
    user = signed_in(request)

    def respond() -> HttpResponse:
        action.require(subject, user)
        # The revision is the one on the page that led here.
        initial = {name: request.GET[name] for name in ("revision", *action.prefilled) if name in request.GET}
        files = request.FILES or None
        form = ActionForm(posted(request), files, action=action, subject=subject, initial=initial)
        if form.is_valid():
            with shown_in(form):
                outcome = action.perform(subject, actor=user, **form.cleaned_data)
                messages.success(request, str(action.done))
                return go_to(request, next_url(outcome))
        context = {"form": form, "action": action, "consequences": action.consequences(subject, user)}
        return show(context | {"idempotency_key": new_form_key()})

    with delay_next_step(action.offering_of(subject)) if request.method == "POST" else nullcontext():
        return submit_once(request, user, respond)


def act(request: HttpRequest, code: str, name: str) -> HttpResponse:
    offering = offering_or_404(signed_in(request), code)
    action = action_or_404(offering, name)

    def next_url(outcome: object) -> str:
        return reverse(action.leads_to, args=[outcome.code if isinstance(outcome, Offering) else code])

    show = partial(offering_page, request, offering, "offerings/action.html")
    return action_page(request, action, offering, show=show, next_url=next_url)


urlpatterns = [path("ofertas/<slug:code>/acciones/<slug:name>/", act, name="offering_action")]
