from django.contrib import messages
from django.db.models import Count, Q
from django.forms import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from brokers.forms.market import BrokerDetailsForm, NewBrokerForm, ReinstatementForm, SuspensionForm
from brokers.selectors.market import managed_market, market_trail, supervised_brokers
from brokers.services import standing
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import form_page, posted, shown_in
from brokers.web.pages.listing import page_of


@require_safe
def broker_list(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    found = supervised_brokers(user).annotate(user_count=Count("users", filter=Q(users__is_active=True)))
    context = {"page": page_of(request, found.order_by("code")), "market": user.market}
    return render(request, "market/brokers.html", context)


@require_safe
def one_broker(request: HttpRequest, code: str) -> HttpResponse:
    user = signed_in(request)
    broker = get_object_or_404(supervised_brokers(user), code=code)
    history = market_trail(user).filter(kind__in=[standing.SUSPENDED, standing.REINSTATED], data__broker=code)
    return render(
        request, "market/broker.html", {"broker": broker, "history": history, "market": user.market}
    )


def new_broker(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    form = NewBrokerForm(posted(request), market=managed_market(user))
    if form.is_valid():
        with shown_in(form):
            broker = standing.register_broker(actor=user, **form.cleaned_data)
            messages.success(request, _("Se registró a %(name)s.") % {"name": broker.name})
            return redirect("broker", broker.code)
    title = _("Registrar intermediario")
    return form_page(request, form, title=title, submit=_("Registrar"), cancel_url=reverse("brokers"))


def edit_broker(request: HttpRequest, code: str) -> HttpResponse:
    user = signed_in(request)
    broker = get_object_or_404(managed_market(user).brokers, code=code)
    form = BrokerDetailsForm(
        posted(request), market=broker.market, initial=model_to_dict(broker, standing.EDITABLE)
    )
    if form.is_valid():
        standing.change_broker(broker, actor=user, **form.cleaned_data)
        messages.success(request, _("Se guardaron los datos de %(name)s.") % {"name": broker.name})
        return redirect("broker", code)
    return form_page(request, form, title=broker.name, cancel_url=reverse("broker", args=[code]))


def suspend(request: HttpRequest, code: str) -> HttpResponse:
    user = signed_in(request)
    broker = get_object_or_404(managed_market(user).brokers, code=code)
    initial = {"reason": broker.suspension_reason, "until": broker.suspended_until}
    form = SuspensionForm(posted(request), market=broker.market, initial=initial)
    if form.is_valid():
        with shown_in(form):
            standing.suspend_broker(broker, actor=user, **form.cleaned_data)
            return redirect("broker", code)
    return form_page(
        request,
        form,
        title=_("Suspender a %(name)s") % {"name": broker.name},
        lead=_("Desde este momento no podrá ingresar órdenes. Se avisará a todos sus usuarios."),
        submit=_("Suspender"),
        is_dangerous=True,
        cancel_url=reverse("broker", args=[code]),
    )


def reinstate(request: HttpRequest, code: str) -> HttpResponse:
    user = signed_in(request)
    broker = get_object_or_404(managed_market(user).brokers, code=code)
    form = ReinstatementForm(posted(request), market=broker.market)
    if form.is_valid():
        with shown_in(form):
            standing.reinstate_broker(broker, actor=user, **form.cleaned_data)
            messages.success(request, _("%(name)s ya puede ingresar órdenes.") % {"name": broker.name})
            return redirect("broker", code)
    title = _("Rehabilitar a %(name)s") % {"name": broker.name}
    return form_page(
        request, form, title=title, submit=_("Rehabilitar"), cancel_url=reverse("broker", args=[code])
    )


urlpatterns = [
    path("mercado/intermediarios/", broker_list, name="brokers"),
    path("mercado/intermediarios/nuevo/", new_broker, name="new_broker"),
    path("mercado/intermediarios/<slug:code>/", one_broker, name="broker"),
    path("mercado/intermediarios/<slug:code>/editar/", edit_broker, name="edit_broker"),
    path("mercado/intermediarios/<slug:code>/suspender/", suspend, name="suspend_broker"),
    path("mercado/intermediarios/<slug:code>/rehabilitar/", reinstate, name="reinstate_broker"),
]
