from functools import cache
from typing import Any

from django import forms

from brokers.models import Broker, Market
from brokers.web.forms.fields import MarketField

LONGEST_CODE = 16


class FirmField(MarketField, forms.CharField):
    """This field takes a firm's code, which a page offers by name. Whoever uses it checks that it exists."""

    widget = forms.Select

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=LONGEST_CODE, **options)
        self.widget.attrs.pop("maxlength", None)

    def localise(self, market: Market, number_format: str) -> None:
        firms = Broker.objects.filter(market=market).order_by("name").values_list("code", "name")
        # The list is read only if the field is drawn, and once for all the rows of a table.
        self.widget.choices = cache(lambda: [("", "—"), *firms])  # type: ignore[assignment]
