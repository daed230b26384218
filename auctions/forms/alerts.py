from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.models import AlertNote
from brokers.web.forms.base import MarketForm
from brokers.web.forms.fields import LongTextField


class AlertNoteForm(MarketForm):
    kind = forms.ChoiceField(choices=AlertNote.Kind.choices, label=_("Tipo"))
    text = LongTextField(label=_("Texto"))
