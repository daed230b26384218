from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.selectors.lots import lot_market_shares
from brokers.models import User
from brokers.web.forms.base import MarketForm
from brokers.web.forms.fields import DayField, LongTextField, QuantityField


class SuspendUpdateForm(MarketForm):
    reason = LongTextField(label=_("Motivo"), max_length=1000)


class AnnounceUpdateForm(MarketForm):
    effective_on = DayField(label=_("Entra en vigor el"))


class NewUpdateForm(SuspendUpdateForm, AnnounceUpdateForm):
    pass


class UnitForm(SuspendUpdateForm):
    security = forms.ModelChoiceField(
        lot_market_shares(), label=_("Valor"), to_field_name="symbol", empty_label="—"
    )
    unit = QuantityField(label=_("Acciones por lote"), help_text=_("1 lo deja fuera de la lista."))
    field_order = ["security", "unit", "reason"]


class LotColourForm(MarketForm):
    colour = forms.ChoiceField(label=_("Color de los valores por lotes"), choices=User.LotColour.choices)
