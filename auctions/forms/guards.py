from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.contract.display import LOWEST_RATE
from brokers.lib.currencies import CURRENCIES
from brokers.lib.text import fill
from brokers.web.forms.base import MarketForm
from brokers.web.forms.fields import NumberField, QuantityField


def _approval_field() -> forms.BooleanField:
    return forms.BooleanField(
        label=_("Un colega aprueba cada orden, en todas las ofertas"),
        required=False,
        show_hidden_initial=True,
        help_text=_("No rige donde solo puede ver una orden quien la ingresó."),
    )


class _ControlsForm(MarketForm):
    def controls(self) -> dict[str, Any]:
        """Return what to save. An untouched box is left out: a colleague may have changed it since."""
        is_touched = "needs_approval" in self.changed_data
        return {
            name: value for name, value in self.cleaned_data.items() if name != "needs_approval" or is_touched
        }


class GuardForm(_ControlsForm):
    lowest_price = NumberField(label=_("Menor precio o tasa permitido"), required=False, minimum=LOWEST_RATE)
    highest_price = NumberField(label=_("Mayor precio o tasa permitido"), required=False, minimum=LOWEST_RATE)
    largest_quantity = QuantityField(label=_("Mayor cantidad por orden"), required=False)
    needs_approval = _approval_field()


class FirmControlsForm(_ControlsForm):
    """This form has the firm's largest order in each of its market's currencies, named by their codes."""

    def add_fields(self) -> None:
        for code in self.market.currencies:
            currency = CURRENCIES[code]
            self.fields[code] = NumberField(
                label=fill(_("Mayor orden en %(code)s (%(symbol)s)"), code=code, symbol=currency.symbol),
                required=False,
                minimum=1,
                places=currency.decimals,
                help_text=_(
                    "En deuda, el nominal; en acciones, la cantidad por el precio. En blanco, sin límite."
                ),
            )
        self.fields["needs_approval"] = _approval_field()
