from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.models import Issuer
from brokers.models import Market, Role, User
from brokers.web.forms.base import MarketForm


class _UsersField(forms.ModelMultipleChoiceField):
    def label_from_instance(self, obj: User) -> str:
        # The address tells apart namesakes, and shows which company each is from.
        return f"{obj} · {obj.email}" if obj.email else str(obj)


def officers_field(market: Market) -> forms.Field:
    return _UsersField(
        market.users.filter(role=Role.ISSUER).order_by("username"),
        label=_("Usuarios del emisor"),
        to_field_name="username",
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )


class IssuerUsersForm(MarketForm):
    def __init__(self, *data: Any, issuer: Issuer) -> None:
        self.issuer = issuer
        super().__init__(*data, market=issuer.market, initial={"officers": list(issuer.officers.all())})

    def add_fields(self) -> None:
        self.fields["officers"] = officers_field(self.market)
