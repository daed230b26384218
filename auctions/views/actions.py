"""The one page behind every action's button."""

from contextlib import nullcontext

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.urls import path, reverse

from auctions.forms.actions import ActionForm
from auctions.models import Offering
from auctions.selectors.offerings import offering_or_404
from auctions.services.actions import Action, action_or_404
from auctions.services.arrivals import delay_next_step
from auctions.views.frame import offering_page
from brokers.models import User
from brokers.web.keyed_requests import new_form_key, submit_once
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import posted, shown_in
from brokers.web.pages.redirects import go_to


def act(request: HttpRequest, code: str, name: str) -> HttpResponse:
    user = signed_in(request)
    offering = offering_or_404(user, code)
    action = action_or_404(offering, name)
    with delay_next_step(offering) if request.method == "POST" else nullcontext():
        return submit_once(request, user, lambda: _respond(request, user, offering, action))


def _respond(request: HttpRequest, user: User, offering: Offering, action: Action) -> HttpResponse:
    action.check_now(offering, user)
    # The revision is the one on the page that led here.
    initial = {name: request.GET[name] for name in ("revision", *action.prefilled) if name in request.GET}
    form = ActionForm(
        posted(request), request.FILES or None, offering=offering, action=action, initial=initial
    )
    if form.is_valid():
        with shown_in(form):
            outcome = action(offering, actor=user, **form.cleaned_data)
            messages.success(request, str(action.done))
            shown = outcome if isinstance(outcome, Offering) else offering
            return go_to(request, reverse(action.leads_to, args=[shown.code]))
    context = {"form": form, "action": action, "idempotency_key": new_form_key()}
    return offering_page(request, offering, "offerings/action.html", context)


urlpatterns = [path("ofertas/<slug:code>/acciones/<slug:name>/", act, name="offering_action")]
