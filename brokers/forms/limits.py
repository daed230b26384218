from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.models import Broker
from brokers.selectors.limits import MARKET
from brokers.web.forms.base import MarketForm
from brokers.web.forms.fields import DayField, NumberField


class LimitForm(MarketForm):
    broker = forms.ModelChoiceField(
        Broker.objects.filter(market=MARKET),
        label=_("Puesto de bolsa"),
        to_field_name="code",
        empty_label="—",
    )
    amount = NumberField(label=_("Monto"), places=2)


class IncreaseForm(LimitForm):
    day = DayField(label=_("Para las operaciones del"))
    bank = forms.CharField(label=_("Banco que lo autoriza"), max_length=120)
