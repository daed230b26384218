from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.contract import OrderInput, Procedure, display
from auctions.contract.terms import Terms
from auctions.forms.base import OfferingForm
from auctions.models import Offering, OrderVersion
from brokers.models import Broker, Investor
from brokers.selectors.investors import investors_by_number
from brokers.web.forms.fields import NumberField, QuantityField


class InvestorField(forms.CharField):
    """This field finds one of a broker's active investors by identity number."""

    def __init__(self, broker: Broker, **options: Any) -> None:
        widget = forms.TextInput(attrs={"list": "investors", "autocomplete": "off"})
        super().__init__(
            max_length=200, widget=widget, help_text=_("Busque por nombre o documento."), **options
        )
        self.broker = broker

    def clean(self, value: Any) -> Investor | None:
        typed = super().clean(value)
        if not typed:
            return None
        investor = investors_by_number(self.broker, [typed]).get(typed)
        if investor is None or not investor.is_active:
            raise forms.ValidationError(_("No tiene un inversionista activo con ese documento."), "unknown")
        return investor


class OrderForm(OfferingForm):
    """This form only reads what was typed.

    The service checks the offering's conditions, and names their rule.
    """

    def __init__(self, *args: Any, broker: Broker, **options: Any) -> None:
        self.broker = broker
        super().__init__(*args, **options)

    def add_fields(self) -> None:
        offering, terms, procedure = self.offering, Terms.of(self.offering), Procedure.of(self.offering)
        segments = procedure.sealed_segments(offering) or terms.segment_names
        blank = [("", "—")] if len(segments) > 1 else []
        self.fields.update(
            price=NumberField(label=display.price_label(offering), required=False),
            quantity=QuantityField(label=_("Lotes") if terms.lot_size > 1 else _("Cantidad")),
            investor=InvestorField(self.broker, label=_("Inversionista"), required=False),
            segment=forms.CharField(
                label=_("Segmento"),
                required=False,
                max_length=40,
                widget=forms.Select(choices=[*blank, *((name, name) for name in segments)]),
            ),
            all_or_none=forms.BooleanField(label=_("Todo o nada"), required=False),
            reference=forms.CharField(label=_("Referencia"), required=False, max_length=100),
        )
        self.detail_names = list(details := procedure.detail_fields(offering))
        self.fields.update(details)
        if procedure.quantity_from(offering, {}) is not None:
            self.fields["quantity"].required = False

    def shown_names(self) -> list[str]:
        """Return the names of the fields that this offering uses. The API refuses the rest by rule."""
        offering, terms, procedure = self.offering, Terms.of(self.offering), Procedure.of(self.offering)
        segments = procedure.sealed_segments(offering) or [""]
        is_unused = {
            "price": not any(procedure.takes_price(offering, name) for name in segments),
            "segment": len(terms.segment_names) < 2,
            "all_or_none": not terms.allows_all_or_none,
        }
        names = [name for name in self.fields if not is_unused.get(name) and not self[name].is_hidden]
        names.sort(key=lambda name: name != "side")
        first = self.fields[names[names[0] == "side"]]
        first.widget.attrs["autofocus"] = not self.errors
        return names

    def details_in_words(self) -> list[tuple[object, object]]:
        """Return the label and the readable value of each of the procedure's own fields that is filled in."""
        described: list[tuple[object, object]] = []
        for name in self.detail_names:
            field, value = self.fields[name], self.cleaned_data.get(name)
            if value and name != "side" and not self[name].is_hidden:
                words = dict(getattr(field, "choices", [(True, _("Sí"))]))
                described.append((field.label, words.get(value) or field.prepare_value(value)))
        return described

    @staticmethod
    def initial_from(order: OrderVersion) -> dict[str, Any]:
        names = ("price", "quantity", "segment", "all_or_none", "reference", "side")
        investor = order.investor.document_number if order.investor else ""
        return {name: getattr(order, name) for name in names} | order.details | {"investor": investor}

    def order(self) -> OrderInput:
        values = dict(self.cleaned_or_refused())
        details = {name: values.pop(name) for name in self.detail_names if name != "side"}
        segments = Terms.of(self.offering).segment_names
        if len(segments) == 1:
            values["segment"] = values["segment"] or segments[0]
        if values["quantity"] is None:
            values["quantity"] = Procedure.of(self.offering).quantity_from(self.offering, details)
        return OrderInput(**values, details=details)


def fields_for_any_firm(offering: Offering) -> dict[str, forms.Field]:
    """Return an order's fields for an action that learns the firm only when sent, and finds the investor."""
    form = OrderForm(offering=offering, broker=offering.colocador)
    form.fields["investor"] = forms.CharField(
        label=_("Documento del inversionista"), required=False, max_length=40
    )
    return {name: form.fields[name] for name in form.shown_names()}
