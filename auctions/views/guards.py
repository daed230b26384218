from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import path, reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from auctions.forms.guards import FirmControlsForm, GuardForm
from auctions.selectors.guards import entry_or_404, guard_settings, order_limits
from auctions.services import guards
from auctions.services.orders import Request
from auctions.views.ticket import trader_and_offering
from brokers.domain.access import broker_of
from brokers.lib.refusals import Refusal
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


def firm_controls(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    broker = guards.managed_firm(user)
    initial = {**order_limits(broker), "needs_approval": broker.orders_need_approval}
    form = FirmControlsForm(posted(request), market=broker.market, initial=initial)
    if form.is_valid():
        limits = form.controls()
        needs_approval = limits.pop("needs_approval", None)
        guards.set_firm_controls(limits, actor=user, needs_approval=needs_approval)
        messages.success(request, _("Se guardaron los controles de su firma."))
        return redirect("firm_controls")
    lead = _(
        "Rigen en todas las ofertas, además de los que fije en cada una. Nadie fuera de su firma los ve."
    )
    return form_page(request, form, title=_("Límites de las órdenes"), lead=lead)


@require_POST
def decide_entry(request: HttpRequest, id: UUID) -> HttpResponse:
    user = signed_in(request)
    entry = entry_or_404(user, id)
    decision = request.POST.get("decision")
    if decision not in ("approve", "reject"):
        raise Refusal(_("Indique si aprueba o descarta las órdenes."))
    if decision == "approve":
        guards.approve_entry(entry, actor=user, request=Request(arrived_at(request)))
        messages.success(request, _("Aprobada. Ya está en el libro."))
    else:
        guards.reject_entry(entry, actor=user)
        messages.success(request, _("Descartada. No entró al libro."))
    return redirect("orders", entry.offering.code)


urlpatterns = [
    path("limites-de-ordenes/", firm_controls, name="firm_controls"),
    path("ofertas/<slug:code>/ordenes/controles/", edit_guards, name="edit_guards"),
    path("ordenes-por-aprobar/<uuid:id>/", decide_entry, name="decide_entry"),
]
