"""This view answers each keystroke in a quantity or a price of debt with the line that goes under it."""

from django.http import HttpRequest, HttpResponse
from django.urls import path
from django.utils.html import escape
from django.views.decorators.http import require_safe

from auctions.forms.equivalents import MEANINGS, equivalent
from auctions.forms.terms import TermsForm
from auctions.models import Offering
from auctions.selectors.offerings import offering_or_404
from auctions.services.drafts import apply_terms
from brokers.web.pages.access import signed_in


@require_safe
def show_equivalent(request: HttpRequest, code: str) -> HttpResponse:
    offering = offering_or_404(signed_in(request), code)
    kind, typed = request.GET.get("kind", ""), request.GET.get(request.GET.get("field", ""))
    if kind not in MEANINGS or not offering.security.is_debt:
        return HttpResponse()
    _try_typed_terms(request, offering, MEANINGS[kind])
    return HttpResponse(escape(equivalent(kind, typed, offering)))


def _try_typed_terms(request: HttpRequest, offering: Offering, names: tuple[str, ...]) -> None:
    """Read the figure under the terms that are typed beside it and not yet saved. This saves nothing."""
    if typed := [name for name in names if name in request.GET]:
        form = TermsForm(request.GET, offering=offering)
        form.is_valid()
        apply_terms(offering, {name: form.cleaned_data[name] for name in typed if name in form.cleaned_data})


urlpatterns = [path("ofertas/<slug:code>/equivalencia/", show_equivalent, name="equivalent")]
