from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.forms.base import MarketForm
from brokers.forms.fields import NumberField, QuantityField


class GuardForm(MarketForm):
    lowest_price = NumberField(label=_("Menor precio o tasa permitido"), required=False)
    highest_price = NumberField(label=_("Mayor precio o tasa permitido"), required=False)
    largest_quantity = QuantityField(label=_("Mayor cantidad por orden"), required=False)
    needs_approval = forms.BooleanField(
        label=_("Un colega aprueba cada orden, en todas las ofertas"),
        required=False,
        help_text=_("No rige donde solo puede ver una orden quien la ingresó."),
    )
