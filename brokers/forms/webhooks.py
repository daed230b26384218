from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.forms.base import MarketForm
from brokers.webhooks.outbox import TOPICS


class WebhookForm(MarketForm):
    url = forms.CharField(label="URL", max_length=500, widget=forms.URLInput)
    topics = forms.MultipleChoiceField(
        label=_("Temas"), choices=lambda: sorted(TOPICS.items()), widget=forms.CheckboxSelectMultiple
    )
