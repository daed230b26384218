"""The exchange edits its brokers, its calendar and its dated settings through these forms."""

from datetime import time
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.lib.market_settings import Setting
from brokers.services.standing import LONGEST_REASON
from brokers.web.forms.base import MarketForm
from brokers.web.forms.fields import DayField, HourField, LongTextField, NumberField, QuantityField

# A slip of some extra digits in a count of days would run the calendar off its end.
LARGEST_MULTIPLE_OF_DEFAULT = 100


class BrokerDetailsForm(MarketForm):
    name = forms.CharField(label=_("Razón social"), max_length=120)
    address = forms.CharField(label=_("Dirección"), max_length=200, required=False)
    telephone = forms.CharField(label=_("Teléfono"), max_length=40, required=False)
    custody_account = forms.CharField(
        label=_("Cuenta propia en el depositario"), max_length=35, required=False
    )


class NewBrokerForm(BrokerDetailsForm):
    code = forms.SlugField(
        label=_("Código"),
        max_length=16,
        help_text=_("Letras, cifras y guiones. Figura en las órdenes y las actas, y no se puede cambiar."),
    )
    field_order = ["code"]


class ReinstatementForm(MarketForm):
    reason = LongTextField(
        label=_("Motivo"), max_length=LONGEST_REASON, help_text=_("Se comunica al intermediario.")
    )


class SuspensionForm(ReinstatementForm):
    until = DayField(
        label=_("Fecha de rehabilitación"),
        required=False,
        help_text=_("Ese día vuelve a operar. Sin fecha, sigue suspendido hasta que la bolsa lo rehabilite."),
    )


class CalendarDayForm(MarketForm):
    day = DayField(label=_("Día"))
    reason = forms.CharField(label=_("Motivo"), max_length=200)


class SettingChangeForm(MarketForm):
    value = forms.CharField(label=_("Nuevo valor"), help_text="A number or a time, as the setting's default.")
    effective_from = DayField(
        label=_("Vigente desde"),
        help_text=_("Las ofertas ya publicadas conservan los valores con que se publicaron."),
    )

    def __init__(self, *arguments: Any, setting: Setting, **options: Any) -> None:
        self.setting = setting
        super().__init__(*arguments, **options)

    def add_fields(self) -> None:
        default, label = self.setting.default, self.fields["value"].label
        if isinstance(default, time):
            self.fields["value"] = HourField(label=label)
            return
        kind = NumberField if isinstance(default, Decimal) else QuantityField
        most = max(int(default), 1) * LARGEST_MULTIPLE_OF_DEFAULT
        self.fields["value"] = kind(label=label, minimum=0, maximum=most)
