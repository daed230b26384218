from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import path, reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from auctions.forms.guards import GuardForm
from auctions.selectors.guards import entries_of, guard_settings
from auctions.services import guards
from auctions.services.orders import Request
from auctions.views.ticket import trader_and_offering
from brokers.domain.access import broker_of
from brokers.web.arrival import arrived_at
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import form_page, posted, shown_in


def edit_guards(request: HttpRequest, code: str) -> HttpResponse:
    user, offering = trader_and_offering(request, code)
    guards.require_manager(offering, user)
    form = GuardForm(
        posted(request), market=offering.market, initial=guard_settings(offering, broker_of(user))
    )
    if form.is_valid():
        with shown_in(form):
            guards.set_guards(offering, actor=user, **form.controls())
            messages.success(request, _("Se guardaron los controles de su firma."))
            return redirect("orders", code)
    return form_page(
        request,
        form,
        title=_("Controles de su firma en %(code)s") % {"code": code},
        lead=_("Evitan errores de digitación. Nadie fuera de su firma ve estos límites."),
        submit=_("Guardar"),
        cancel_url=reverse("orders", args=[code]),
    )


@require_POST
def decide_entry(request: HttpRequest, id: UUID) -> HttpResponse:
    user = signed_in(request)
    entry = get_object_or_404(entries_of(user), pk=id)
    if request.POST.get("decision") == "approve":
        guards.approve_entry(entry, actor=user, request=Request(arrived_at(request)))
        messages.success(request, _("Aprobada. Ya está en el libro."))
    else:
        guards.reject_entry(entry, actor=user)
        messages.success(request, _("Descartada. No entró al libro."))
    return redirect("orders", entry.offering.code)


urlpatterns = [
    path("ofertas/<slug:code>/ordenes/controles/", edit_guards, name="edit_guards"),
    path("ordenes-por-aprobar/<uuid:id>/", decide_entry, name="decide_entry"),
]
