from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.services.webhook_delivery.outbox import TOPICS
from brokers.web.forms.base import MarketForm


class WebhookForm(MarketForm):
    url = forms.CharField(label="URL", max_length=500, widget=forms.URLInput)
    topics = forms.MultipleChoiceField(
        label=_("Temas"), choices=lambda: sorted(TOPICS.items()), widget=forms.CheckboxSelectMultiple
    )
