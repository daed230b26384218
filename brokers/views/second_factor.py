from base64 import b32encode
from textwrap import wrap

import segno
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters
from django_otp import login as pass_second_factor
from django_otp.models import Device
from django_otp.plugins.otp_totp.models import TOTPDevice, default_key

from brokers.forms.accounts import CodeForm, OwnerProofForm, ReplacementCodeForm
from brokers.models.encryption import encrypted_authenticator_key
from brokers.selectors.second_factor import authenticator_of
from brokers.services import second_factor as services
from brokers.views.gate import step_owed
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import form_page, posted, shown_in
from brokers.web.pages.redirects import next_address

# Kept in the session until confirmed, so that a key seen in one session is never enrolled in another.
KEY_ON_OFFER = "second_factor_key"


def _pass(request: HttpRequest, device: Device) -> None:
    request.session.cycle_key()
    pass_second_factor(request, device)


@sensitive_post_parameters()
def second_factor(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    if step_owed(request) is None:
        return HttpResponseRedirect(next_address(request))
    form = CodeForm(posted(request), request=request, user=user)
    if form.is_valid():
        with shown_in(form):
            _pass(request, services.check_code(form.cleaned_data["code"], actor=user))
            return HttpResponseRedirect(next_address(request))
    return render(request, "accounts/second_factor.html", {"form": form})


@sensitive_post_parameters()
def second_factor_setup(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    key = request.session.setdefault(KEY_ON_OFFER, encrypted_authenticator_key(default_key(), user.pk))
    is_replacing = authenticator_of(user) is not None
    form_class = ReplacementCodeForm if is_replacing else CodeForm
    form = form_class(posted(request), request=request, user=user)
    if form.is_valid():
        with shown_in(form):
            device, codes = services.enable_second_factor(key, form.cleaned_data["code"], actor=user)
            del request.session[KEY_ON_OFFER]
            _pass(request, device)
            return _show_codes(request, codes)
    offered = TOTPDevice(user=user, key=key)
    context = {
        "form": form,
        "is_replacing": is_replacing,
        "is_owed": step_owed(request) is not None,
        "qr_code": segno.make(offered.config_url).svg_data_uri(scale=4, light="#fff"),
        "typed_key": " ".join(wrap(b32encode(offered.bin_key).decode(), 4)),
    }
    return render(request, "accounts/second_factor_setup.html", context)


def _show_codes(request: HttpRequest, codes: list[str]) -> HttpResponse:
    context = {"codes": codes, "next": next_address(request, "account")}
    return render(request, "accounts/recovery_codes.html", context)


@sensitive_post_parameters()
def recovery_codes(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    form = OwnerProofForm(posted(request), request=request, user=user)
    if form.is_valid():
        with shown_in(form):
            return _show_codes(request, services.renew_recovery_codes(actor=user))
    return form_page(
        request,
        form,
        title=_("Renovar los códigos de recuperación"),
        lead=_("Los códigos anteriores dejarán de servir."),
        submit=_("Renovar"),
        cancel_url=reverse("account"),
    )


@sensitive_post_parameters()
def second_factor_removal(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    form = OwnerProofForm(posted(request), request=request, user=user)
    if form.is_valid():
        services.disable_second_factor(actor=user)
        messages.success(request, _("Desactivó el segundo factor."))
        return redirect("account")
    return form_page(
        request,
        form,
        title=_("Desactivar el segundo factor"),
        lead=_("Ya no le pediremos un código al ingresar."),
        submit=_("Desactivar"),
        cancel_url=reverse("account"),
        is_dangerous=True,
    )


urlpatterns = [
    path("ingresar/codigo/", second_factor, name="second_factor"),
    path("cuenta/segundo-factor/", second_factor_setup, name="second_factor_setup"),
    path("cuenta/segundo-factor/codigos/", recovery_codes, name="recovery_codes"),
    path("cuenta/segundo-factor/desactivar/", second_factor_removal, name="second_factor_removal"),
]
