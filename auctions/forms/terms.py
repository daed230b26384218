from typing import cast

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure
from auctions.contract.procedure import procedures_of
from auctions.contract.terms import Terms, Use, kinds
from auctions.forms.base import OfferingForm
from auctions.models import Security
from brokers.web.forms.base import MarketForm
from brokers.web.forms.fields import NumberField


class TermsForm(OfferingForm):
    """This form has every term that the procedure may ask for. `TermSet.asked_of` says which apply."""

    def add_fields(self) -> None:
        terms = Terms.of(self.offering)
        for name, term in terms.declared().items():
            if term.use is Use.ASKED:
                self.fields[name] = field = term.form_field()
                if isinstance(field, NumberField) and term.kind in (kinds.PRICE, kinds.PRICE_OR_RATE):
                    field.is_percent = self.offering.security.is_debt
                if term.is_required and not self.fields[name].widget.use_fieldset:
                    self.fields[name].widget.attrs["aria-required"] = "true"
                self.initial.setdefault(name, None if terms.is_defaulted(name) else terms.get(name))

    def placeholders(self) -> dict[str, str]:
        """Return what each blank number field stands for, where the default depends on the draft."""
        defaults = Procedure.of(self.offering).default_terms(self.offering)
        return {
            name: self.fields[name].prepare_value(value)
            for name, value in defaults.items()
            if isinstance(self.fields.get(name), NumberField)
        }

    def largest_order(self) -> int | None:
        """Return the most that is offered, which the form proposes as the largest order (OPS-10)."""
        return Terms.of(self.offering).get("most_offered") if "maximum_order" in self.fields else None


class NewAvisoForm(MarketForm):
    procedure = forms.ChoiceField(label=_("Procedimiento"), widget=forms.RadioSelect)
    security = forms.ModelChoiceField(
        Security.objects.none(), label=_("Valor"), to_field_name="isin", empty_label="—"
    )

    def add_fields(self) -> None:
        procedures = procedures_of(self.market.code)
        choices = [(each.name, f"{each.title}. {each.summary}") for each in procedures]
        cast(forms.ChoiceField, self.fields["procedure"]).choices = choices
        securities = Security.objects.filter(issuer__market=self.market)
        cast(forms.ModelChoiceField, self.fields["security"]).queryset = securities
        self.initial.setdefault("procedure", procedures[0].name)


class ProspectusForm(MarketForm):
    prospectus = forms.FileField(label=_("Prospecto"))
