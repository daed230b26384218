from typing import Any, cast

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.models import Offering, Security
from auctions.procedures import procedures_of
from auctions.terms.declaration import Use
from brokers.forms.base import MarketForm


class TermsForm(MarketForm):
    """Every term that the procedure may ask for. The answers decide which apply: see `TermSet.asked_of`."""

    def __init__(self, data: Any = None, files: Any = None, *, offering: Offering, **options: Any) -> None:
        self.offering = offering
        options.setdefault("market", offering.market)
        super().__init__(data, files, **options)

    def add_fields(self) -> None:
        terms = self.offering.terms
        for name, term in terms.declared().items():
            if term.use is Use.ASKED:
                self.fields[name] = term.form_field()
                self.initial.setdefault(name, terms.get(name))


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
