from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.services.tokens import MOST_DAYS, USUAL_DAYS
from brokers.web.forms.base import MarketForm
from brokers.web.forms.fields import QuantityField


class TokenForm(MarketForm):
    name = forms.CharField(label=_("Nombre"), max_length=80, help_text=_("El sistema que lo usará."))
    days = QuantityField(label=_("Días de vigencia"), maximum=MOST_DAYS, initial=USUAL_DAYS, required=False)

    def clean_days(self) -> int:
        return self.cleaned_data["days"] or USUAL_DAYS
