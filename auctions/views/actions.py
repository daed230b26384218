"""The one page behind every action's button."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.urls import path, reverse

from auctions.forms.actions import ActionForm
from auctions.models import Offering
from auctions.selectors.offerings import offering_or_404
from auctions.services.actions import action_or_404
from auctions.services.writing import Write
from auctions.views.frame import offering_page
from brokers.views.access import signed_in
from brokers.views.forms import posted, shown_in
from brokers.views.redirects import go_to


def act(request: HttpRequest, code: str, name: str) -> HttpResponse:
    user = signed_in(request)
    offering = offering_or_404(user, code)
    action = action_or_404(offering, name)
    action.check(Write(offering, user, offering.now()))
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
    return offering_page(request, offering, "offerings/action.html", {"form": form, "action": action})


urlpatterns = [path("ofertas/<slug:code>/acciones/<slug:name>/", act, name="offering_action")]
