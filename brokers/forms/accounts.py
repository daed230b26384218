"""These forms concern one's own account. They take no market, because an administrator has none."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth import authenticate
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from brokers.lib.refusals import Refusal
from brokers.models import User
from brokers.selectors.identity_providers import may_use_password, signs_in_with_password
from brokers.services.provider_sign_in import PROVIDER_ONLY
from brokers.services.second_factor import check_code

LONGEST_PASSWORD = 200
LONGEST_CODE = 20


class PasswordField(forms.CharField):
    def __init__(self, *, autocomplete: str, **options: Any) -> None:
        widget = forms.PasswordInput(attrs={"autocomplete": autocomplete})
        super().__init__(widget=widget, strip=False, max_length=LONGEST_PASSWORD, **options)


class SignInForm(AuthenticationForm):
    password = PasswordField(label=_("Contraseña"), autocomplete="current-password")
    error_messages = {
        **AuthenticationForm.error_messages,
        "invalid_login": _("El usuario o la contraseña no son correctos. Ambos distinguen las mayúsculas."),
    }

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["username"].label = _("Usuario")
        # The demo leads with its sample accounts, and the focus would scroll a phone past them.
        self.fields["username"].widget.attrs["autofocus"] = not settings.PRORRATA_DEMO

    def confirm_login_allowed(self, user: Any) -> None:
        super().confirm_login_allowed(user)
        if not may_use_password(user):
            raise ValidationError(PROVIDER_ONLY)


class AccountForm(forms.Form):
    def __init__(self, data: Any = None, *, request: HttpRequest, user: User) -> None:
        super().__init__(data)
        self.request, self.user = request, user


class CurrentPasswordForm(AccountForm):
    password = PasswordField(label=_("Contraseña actual"), autocomplete="current-password")

    def clean_password(self) -> str:
        # Through `authenticate`, so that guesses made here count towards the lock-out too.
        password: str = self.cleaned_data["password"]
        if authenticate(self.request, username=self.user.username, password=password) is None:
            raise ValidationError(_("La contraseña no es correcta."))
        return password


class NewPasswordForm(AccountForm):
    new_password = PasswordField(
        label=_("Nueva contraseña"),
        help_text=_("Al menos 12 caracteres. No puede ser común, solo números ni parecerse a su nombre."),
        autocomplete="new-password",
    )
    repeated_password = PasswordField(label=_("Repita la contraseña"), autocomplete="new-password")

    def clean_new_password(self) -> str:
        password: str = self.cleaned_data["new_password"]
        validate_password(password, self.user)
        return password

    def clean_repeated_password(self) -> str:
        repeated: str = self.cleaned_data["repeated_password"]
        if repeated != self.data.get("new_password"):
            raise ValidationError(_("Las dos contraseñas no coinciden."))
        return repeated


class PasswordChangeForm(CurrentPasswordForm, NewPasswordForm):
    field_order = ["password"]


class ResetRequestForm(forms.Form):
    email = forms.EmailField(
        label=_("Correo electrónico"), widget=forms.EmailInput(attrs={"autocomplete": "email"})
    )


class NamesForm(AccountForm):
    first_name = forms.CharField(label=_("Nombres"), max_length=150)
    last_name = forms.CharField(label=_("Apellidos"), max_length=150)
    username = forms.CharField(
        label=_("Usuario"),
        help_text=_("Con él ingresará, y con él quedará registrado lo que haga."),
        max_length=40,
        # Plain letters only: the audit trail must not hold two names that look alike.
        validators=[
            RegexValidator(
                r"\A[a-z0-9][a-z0-9._-]{2,}\Z",
                _("Use al menos tres caracteres: minúsculas sin tilde, números, puntos o guiones."),
            )
        ],
        widget=forms.TextInput(attrs={"autocomplete": "username", "autocapitalize": "none"}),
    )
    field_order = ["first_name", "last_name", "username"]


class NewAccountForm(NamesForm, NewPasswordForm):
    def clean_new_password(self) -> str:
        for name in self.field_order:
            setattr(self.user, name, self.cleaned_data.get(name, ""))
        return super().clean_new_password()


class CodeForm(AccountForm):
    code = forms.CharField(
        label=_("Código"),
        max_length=LONGEST_CODE,
        widget=forms.TextInput(attrs={"autocomplete": "one-time-code", "autofocus": True}),
    )

    def clean_code(self) -> str:
        return code_as_issued(self.cleaned_data["code"])


def code_as_issued(code: str) -> str:
    return "".join(code.split()).lower()


class OwnerProofForm(CurrentPasswordForm):
    """This form asks for the password again or, of a user who has none, for a code of their second factor."""

    current_code = forms.CharField(
        label=_("Código actual"),
        help_text=_("El de la aplicación que usa hoy, o un código de recuperación."),
        max_length=LONGEST_CODE,
        widget=forms.TextInput(attrs={"autocomplete": "one-time-code"}),
    )

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        del self.fields["current_code" if signs_in_with_password(self.user) else "password"]

    def clean_current_code(self) -> None:
        try:
            check_code(code_as_issued(self.cleaned_data["current_code"]), actor=self.user)
        except Refusal as refusal:
            raise ValidationError(str(refusal)) from refusal


class ReplacementCodeForm(CodeForm, OwnerProofForm):
    field_order = ["code"]
