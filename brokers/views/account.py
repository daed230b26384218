from http import HTTPStatus
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.views import PasswordResetConfirmView
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse, reverse_lazy
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_safe

from brokers.forms.accounts import NewPasswordForm, PasswordChangeForm, ResetRequestForm
from brokers.lib.refusals import Problem
from brokers.selectors.identity_providers import may_use_password, providers_of, signs_in_with_password
from brokers.selectors.second_factor import authenticator_of, must_have_second_factor, recovery_codes_left
from brokers.services import email_changes
from brokers.services.accounts import change_password, request_password_reset
from brokers.web.pages.access import signed_in
from brokers.web.pages.errors import failure
from brokers.web.pages.forms import form_page, posted, shown_in


@require_safe
def account(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    context = {
        "has_second_factor": authenticator_of(user) is not None,
        "must_have_second_factor": must_have_second_factor(user),
        "providers": providers_of(user),
        "has_password": signs_in_with_password(user),
        "may_use_password": may_use_password(user),
        "codes_left": recovery_codes_left(user),
    }
    return render(request, "accounts/account.html", context)


@sensitive_post_parameters()
def password_change(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    if not signs_in_with_password(user):
        return redirect("account")
    form = PasswordChangeForm(posted(request), request=request, user=user)
    if form.is_valid():
        change_password(form.cleaned_data["new_password"], actor=user)
        update_session_auth_hash(request, user)
        messages.success(request, _("Cambió su contraseña. Sus otras sesiones se cerraron."))
        return redirect("account")
    title = _("Cambiar la contraseña")
    return form_page(request, form, title=title, submit=title, cancel_url=reverse("account"))


def confirm_email(request: HttpRequest, secret: str) -> HttpResponse:
    """Ask before confirming, since a mail scanner may open the link."""
    user = signed_in(request)
    if not email_changes.is_link_for(user, secret):
        problems = [Problem(email_changes.NO_LONGER_VALID)]
        return failure(request, HTTPStatus.NOT_FOUND, _("El enlace ya no sirve"), problems)
    form = forms.Form(posted(request))
    if form.is_valid():
        with shown_in(form):
            email_changes.confirm_email(secret, actor=user)
            messages.success(request, _("Confirmó su nuevo correo."))
            return redirect("account")
    lead = _("Sus avisos y los enlaces para restablecer su contraseña irán a %(email)s.")
    return form_page(
        request,
        form,
        title=_("Confirmar el nuevo correo"),
        lead=lead % {"email": user.pending_email},
        submit=_("Confirmar"),
        cancel_url=reverse("account"),
    )


def password_reset(request: HttpRequest) -> HttpResponse:
    form = ResetRequestForm(posted(request))
    if form.is_valid():
        request_password_reset(form.cleaned_data["email"])
        messages.success(request, _("Si ese correo tiene una cuenta, recibirá un enlace en unos instantes."))
        return redirect("sign_in")
    return form_page(
        request,
        form,
        title=_("Restablecer la contraseña"),
        lead=_("Le enviaremos su nombre de usuario y un enlace para elegir una nueva."),
        submit=_("Enviar el enlace"),
        cancel_url=reverse("sign_in"),
    )


class ResetForm(NewPasswordForm):
    def save(self) -> None:
        change_password(self.cleaned_data["new_password"], actor=self.user, by_link=True)
        messages.success(self.request, _("Ya puede ingresar con su nueva contraseña."))


class PasswordResetConfirm(PasswordResetConfirmView):
    template_name = "accounts/password_reset_confirm.html"
    success_url = reverse_lazy("sign_in")

    def get_form(self, form_class: Any = None) -> Any:
        return ResetForm(posted(self.request), request=self.request, user=self.user)


urlpatterns = [
    path("cuenta/", account, name="account"),
    path("cuenta/clave/", password_change, name="password_change"),
    path("cuenta/correo/<str:secret>/", confirm_email, name="confirm_email"),
    path("ingresar/restablecer/", password_reset, name="password_reset"),
    path(
        "ingresar/restablecer/<uidb64>/<token>/",
        PasswordResetConfirm.as_view(),
        name="password_reset_confirm",
    ),
]
