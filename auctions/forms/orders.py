from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions import display
from auctions.models import Offering
from auctions.procedures.answers import OrderInput
from brokers.forms.base import MarketForm
from brokers.forms.fields import NumberField, QuantityField
from brokers.models import Broker, Investor
from brokers.selectors.investors import investors_by_number


class InvestorField(forms.CharField):
    """One of a broker's investors, by identity number."""

    def __init__(self, broker: Broker, **options: Any) -> None:
        super().__init__(max_length=200, **options)
        self.broker = broker

    def clean(self, value: Any) -> Investor | None:
        typed = super().clean(value)
        if not typed:
            return None
        investor = investors_by_number(self.broker, [typed]).get(typed)
        if investor is None or not investor.is_active:
            raise forms.ValidationError(_("No tiene un inversionista activo con ese documento."), "unknown")
        return investor


class OrderForm(MarketForm):
    """Only reads what was typed. The service checks the offering's conditions, and names their rule."""

    def __init__(
        self, data: Any = None, files: Any = None, *, offering: Offering, broker: Broker, **options: Any
    ) -> None:
        self.offering, self.broker = offering, broker
        options.setdefault("market", offering.market)
        super().__init__(data, files, **options)

    def add_fields(self) -> None:
        offering = self.offering
        segments = offering.terms.segment_names
        self.fields.update(
            price=NumberField(label=display.price_label(offering), required=False),
            quantity=QuantityField(label=_("Lotes") if offering.terms.lot_size > 1 else _("Cantidad")),
            investor=InvestorField(self.broker, label=_("Inversionista"), required=False),
            segment=forms.CharField(
                label=_("Segmento"),
                required=False,
                max_length=40,
                widget=forms.Select(choices=[("", "—"), *((name, name) for name in segments)]),
            ),
            all_or_none=forms.BooleanField(label=_("Todo o nada"), required=False),
            reference=forms.CharField(label=_("Referencia"), required=False, max_length=100),
        )
        self.detail_names = list(details := offering.procedure.detail_fields(offering))
        self.fields.update(details)

    def order(self) -> OrderInput:
        values = dict(self.cleaned_or_refused())
        details = {name: values.pop(name) for name in self.detail_names if name != "side"}
        segments = self.offering.terms.segment_names
        if len(segments) == 1:
            values["segment"] = values["segment"] or segments[0]
        return OrderInput(**values, details=details)
