from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.models import Broker, Role, User
from brokers.selectors.users import roles_granted_by, roles_open_to
from brokers.web.forms.base import MarketForm


class PermissionsForm(MarketForm):
    role = forms.ChoiceField(label=_("Rol"), choices=Role.choices)
    manages_users = forms.BooleanField(
        label=_("Administra a los usuarios de su entidad"),
        help_text=_("Podrá invitarlos, desactivarlos y restablecer su segundo factor."),
        required=False,
    )

    def offer_roles(self, roles: tuple[Role, ...]) -> None:
        choices = [(role.value, role.label) for role in roles]
        blank = [("", _("Elija un rol"))] if len(roles) > 1 and "role" not in self.initial else []
        self.fields["role"] = forms.ChoiceField(label=_("Rol"), choices=[*blank, *choices])


class UserForm(PermissionsForm):
    """This form edits a user. A name or an address that is left blank stays as it is."""

    first_name = forms.CharField(label=_("Nombres"), max_length=150, required=False)
    last_name = forms.CharField(label=_("Apellidos"), max_length=150, required=False)
    email = forms.EmailField(
        label=_("Correo electrónico"),
        max_length=254,
        required=False,
        help_text=_(
            "Uno nuevo rige cuando su titular lo confirma, y se avisa al anterior. "
            "Para desistir, escriba de nuevo el vigente."
        ),
    )
    field_order = ["first_name", "last_name", "email"]

    def __init__(self, *arguments: Any, user: User, **options: Any) -> None:
        initial = {name: getattr(user, name) for name in ("first_name", "last_name", "role", "manages_users")}
        super().__init__(
            *arguments, initial=initial | {"email": user.unconfirmed_email or user.email}, **options
        )
        self.offer_roles(roles_open_to(user))


class InvitationForm(PermissionsForm):
    email = forms.EmailField(label=_("Correo electrónico"), max_length=254)
    broker = forms.ModelChoiceField(
        Broker.objects.none(),
        label=_("Intermediario"),
        help_text=_("Solo para su primer administrador, que después invitará a los demás."),
        to_field_name="code",
        empty_label=_("Ninguno"),
        required=False,
    )
    field_order = ["email", "role", "broker"]

    def __init__(self, *arguments: Any, actor: User, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.offer_roles(roles_granted_by(actor))
        broker = self.fields["broker"]
        if actor.role == Role.EXCHANGE and isinstance(broker, forms.ModelChoiceField):
            broker.queryset = self.market.brokers.all()
        else:
            del self.fields["broker"]


class SecondFactorRequirementForm(MarketForm):
    revoke_tokens = forms.BooleanField(
        label=_("Revocar los tokens de la API de quienes no tienen segundo factor"),
        help_text=_("Los programas que los usan se detendrán. Si no los revoca, sirven hasta que venzan."),
        required=False,
    )
