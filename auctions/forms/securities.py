from collections.abc import Sequence
from typing import Any

from django import forms
from django.db.models import Model
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from auctions.models import Issuer, Security
from auctions.selectors.securities import ISSUER_FACTS, changeable_fields, issuers_of
from brokers.domain.access import market_of
from brokers.domain.identity import document_name
from brokers.models import Investor, Role, User
from brokers.web.forms.base import MarketForm
from brokers.web.forms.fields import DayField, NumberField, QuantityField


def _model_fields(row: Model, names: Sequence[str]) -> dict[str, forms.Field]:
    return {name: field for name, field in forms.fields_for_model(type(row), names).items() if field}


class IssuerForm(MarketForm):
    def __init__(self, *args: Any, user: User, issuer: Issuer | None = None, **options: Any) -> None:
        self.user, self.issuer = user, issuer
        super().__init__(*args, **{"market": market_of(user)} | options)

    def add_fields(self) -> None:
        self.fields.update(_model_fields(Issuer(), ISSUER_FACTS))
        if self.market.country != "PE":
            del self.fields["is_qualified_deposit_taker"]
        if self.issuer is None:
            label = document_name(self.market.country, Investor.Document.TAX_ID)
            self.fields["tax_id"] = forms.CharField(label=label, max_length=30)
            self.order_fields(["name", "tax_id"])
            return
        self.initial = forms.model_to_dict(self.issuer, [*ISSUER_FACTS, "officers"])
        if self.user.role == Role.EXCHANGE:
            self.fields["officers"] = forms.ModelMultipleChoiceField(
                self.market.users.filter(role=Role.ISSUER),
                label=_("Usuarios del emisor"),
                to_field_name="username",
                required=False,
                widget=forms.CheckboxSelectMultiple,
            )


class SecurityForm(MarketForm):
    """This form has the fields that the user may set. One left blank takes the model's default."""

    def __init__(self, *args: Any, user: User, security: Security | None = None, **options: Any) -> None:
        self.user, self.security = user, security
        super().__init__(*args, **{"market": market_of(user)} | options)

    def add_fields(self) -> None:
        row = self.security or Security(issuer=Issuer(market=self.market), registered_by=self.user.broker)
        names = changeable_fields(row, self.user)
        if self.security is None:
            self.fields["issuer"] = forms.ModelChoiceField(
                issuers_of(self.user), label=_("Emisor"), empty_label="—"
            )
        for name, field in _model_fields(row, names).items():
            self.fields[name] = self._exact(name, field)
        self.initial = {**forms.model_to_dict(row, names), **self.initial}

    def _exact(self, name: str, field: forms.Field) -> forms.Field:
        label = capfirst(field.label)
        if name == "currency":
            return forms.ChoiceField(label=label, choices=[(code, code) for code in self.market.currencies])
        if name == "nominal_value":
            return NumberField(label=label)
        if name == "coupon_rate":
            return NumberField(
                label=label, required=False, maximum=100, help_text=_("En blanco si la fija la colocación.")
            )
        if name == "outstanding":
            return QuantityField(label=label, required=False, minimum=0)
        if isinstance(field, forms.DateField):
            return DayField(label=label, required=False)
        field.required = field.required and name not in ("coupons_a_year", "day_count")
        return field

    def clean(self) -> dict[str, Any]:
        blank = Security()
        return {
            name: getattr(blank, name) if value in (None, "") else value
            for name, value in self.cleaned_data.items()
        }
