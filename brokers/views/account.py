from typing import Any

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
from brokers.selectors.second_factor import authenticator_of, must_have_second_factor, recovery_codes_left
from brokers.services.accounts import change_password, request_password_reset
from brokers.web.pages.access import signed_in
from brokers.web.pages.forms import form_page, posted


@require_safe
def account(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    context = {
        "has_second_factor": authenticator_of(user) is not None,
        "must_have_second_factor": must_have_second_factor(user),
        "codes_left": recovery_codes_left(user),
    }
    return render(request, "accounts/account.html", context)


@sensitive_post_parameters()
def password_change(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    form = PasswordChangeForm(posted(request), request=request, user=user)
    if form.is_valid():
        change_password(form.cleaned_data["new_password"], actor=user)
        update_session_auth_hash(request, user)
        messages.success(request, _("Cambió su contraseña. Sus otras sesiones se cerraron."))
        return redirect("account")
    title = _("Cambiar la contraseña")
    return form_page(request, form, title=title, submit=title, cancel_url=reverse("account"))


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
    path("ingresar/restablecer/", password_reset, name="password_reset"),
    path(
        "ingresar/restablecer/<uidb64>/<token>/",
        PasswordResetConfirm.as_view(),
        name="password_reset_confirm",
    ),
]
