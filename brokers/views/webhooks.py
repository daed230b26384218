from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from brokers.domain.access import market_of
from brokers.forms.webhooks import WebhookForm
from brokers.models import Webhook
from brokers.selectors.webhooks import deliveries_of, webhooks_of
from brokers.services.webhook_delivery.addresses import allowed_origins
from brokers.services.webhooks import send_again, send_test, subscribe, unsubscribe
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import posted, shown_in
from brokers.web.pages.listing import page_of


def _own(request: HttpRequest, id: UUID) -> Webhook:
    return get_object_or_404(webhooks_of(signed_in(request)), pk=id)


@never_cache
def webhooks(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    market, secret = market_of(user), None
    form = WebhookForm(posted(request), market=market)
    if form.is_valid():
        with shown_in(form):
            secret = subscribe(actor=user, **form.cleaned_data).secret
            form = WebhookForm(market=market)
    context = {
        "form": form,
        "secret": secret,
        "webhooks": webhooks_of(user),
        "is_enabled": bool(allowed_origins()),
    }
    return render(request, "integrations/webhooks.html", context)


@require_safe
def delivery_log(request: HttpRequest, id: UUID) -> HttpResponse:
    webhook = _own(request, id)
    context = {
        "webhook": webhook,
        "page": page_of(request, deliveries_of(webhook)),
        "market": webhook.user.market,
    }
    return render(request, "integrations/deliveries.html", context)


@require_POST
def ping(request: HttpRequest, id: UUID) -> HttpResponse:
    send_test(_own(request, id), actor=signed_in(request))
    return redirect("webhook", id)


@require_POST
def resend(request: HttpRequest, id: UUID, message_id: UUID) -> HttpResponse:
    delivery = get_object_or_404(deliveries_of(_own(request, id)), message_id=message_id)
    send_again(delivery, actor=signed_in(request))
    return redirect("webhook", id)


@require_POST
def remove(request: HttpRequest, id: UUID) -> HttpResponse:
    unsubscribe(_own(request, id), actor=signed_in(request))
    messages.success(request, _("Se eliminó el webhook."))
    return redirect("webhooks")


urlpatterns = [
    path("cuenta/webhooks/", webhooks, name="webhooks"),
    path("cuenta/webhooks/<uuid:id>/", delivery_log, name="webhook"),
    path("cuenta/webhooks/<uuid:id>/probar/", ping, name="ping_webhook"),
    path("cuenta/webhooks/<uuid:id>/reenviar/<uuid:message_id>/", resend, name="resend_webhook"),
    path("cuenta/webhooks/<uuid:id>/eliminar/", remove, name="remove_webhook"),
]
