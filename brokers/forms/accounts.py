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

from brokers.models import User

LONGEST_PASSWORD = 200


class PasswordField(forms.CharField):
    def __init__(self, *, autocomplete: str, **options: Any) -> None:
        widget = forms.PasswordInput(attrs={"autocomplete": autocomplete})
        super().__init__(widget=widget, strip=False, max_length=LONGEST_PASSWORD, **options)


class SignInForm(AuthenticationForm):
    password = PasswordField(label=_("Contraseña"), autocomplete="current-password")
    error_messages = {
        **AuthenticationForm.error_messages,
        "invalid_login": _("El usuario o la contraseña no son correctos."),
    }

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["username"].label = _("Usuario")
        # The demo leads with its sample accounts, and the focus would scroll a phone past them.
        self.fields["username"].widget.attrs["autofocus"] = not settings.PRORRATA_DEMO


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


class NewAccountForm(NewPasswordForm):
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

    def clean_new_password(self) -> str:
        for name in self.field_order:
            setattr(self.user, name, self.cleaned_data.get(name, ""))
        return super().clean_new_password()


class CodeForm(AccountForm):
    code = forms.CharField(
        label=_("Código"),
        max_length=20,
        widget=forms.TextInput(attrs={"autocomplete": "one-time-code", "autofocus": True}),
    )

    def clean_code(self) -> str:
        return "".join(self.cleaned_data["code"].split()).lower()


class ReplacementCodeForm(CodeForm, CurrentPasswordForm):
    field_order = ["code"]
