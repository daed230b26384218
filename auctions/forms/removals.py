"""The orders to remove are named by receipt number, since a book can be too large for a list of choices."""

import re

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.models import Offering
from brokers.domain import formats

MOST_CHARACTERS = 2000
RECEIPT_NUMBER = re.compile(r"[1-9][0-9]{0,8}")
# "1,234" is how some markets' pages write one receipt's number, and must not be read as two.
GROUPED_NUMBER = re.compile(r"[0-9][.,][0-9]{3}\b")


class ReceiptNumbersField(forms.CharField):
    def clean(self, value: object) -> list[int]:
        text = super().clean(value)
        words = re.findall(r"[^\s,;]+", text)
        if GROUPED_NUMBER.search(text) or not all(RECEIPT_NUMBER.fullmatch(word) for word in words):
            raise forms.ValidationError(
                _("Escriba los números sin separador de miles y con un espacio entre ellos: 7 12 1045.")
            )
        return sorted({int(word) for word in words})


def broker_field(offering: Offering, *, required: bool = True) -> forms.Field:
    brokers, label = offering.market.brokers.all(), formats.broker_word(offering.market)
    return forms.ModelChoiceField(
        brokers, label=label, to_field_name="code", empty_label="—", required=required
    )


def removal_fields(offering: Offering) -> dict[str, forms.Field]:
    return {
        "broker": broker_field(offering, required=False),
        "receipts": ReceiptNumbersField(
            label=_("Números de constancia"),
            help_text=_("Figuran en la pestaña Órdenes. Si son varios, sepárelos con espacios."),
            required=False,
            max_length=MOST_CHARACTERS,
        ),
        "all_orders": forms.BooleanField(label=_("Todas sus órdenes vigentes"), required=False),
        "order": forms.UUIDField(
            label=_("Identificador de la orden, en lugar de lo anterior"),
            required=False,
            widget=forms.HiddenInput,
        ),
    }
