from django import forms
from django.utils.translation import gettext_lazy as _

from auctions import engine
from auctions.contract import display
from auctions.forms.base import OfferingForm
from auctions.forms.order_hints import units_of
from auctions.models.decisions import Choice
from auctions.selectors.trial_book import OUTCOMES
from brokers.domain import formats
from brokers.web.forms.base import MarketForm
from brokers.web.forms.fields import LongTextField, NumberField, QuantityField
from brokers.web.forms.rows import RowsField


def _criterion_fields() -> dict[str, forms.Field]:
    return {
        "segment": forms.CharField(label=_("Segmento"), required=False, max_length=40),
        "below": QuantityField(label=_("Órdenes de menos de")),
        "keep_percent": NumberField(
            label=_("Porcentaje que conservan"),
            places=4,
            is_percent=True,
            help_text=_("Con 0 quedan excluidas."),
        ),
    }


class ChoiceForm(MarketForm):
    """This form only reads what was typed. The procedure says what may be chosen, and names its rule."""

    price = NumberField(
        label=_("Precio o tasa"), required=False, places=6, minimum=display.LOWEST_RATE, is_percent=True
    )
    quantity = QuantityField(label=_("Cantidad a adjudicar"))
    criteria = RowsField(label=_("Criterios"), columns=_criterion_fields(), required=False)

    def choice(self) -> Choice:
        values = self.cleaned_or_refused()
        price = None if values["price"] is None else display.tidy(values["price"])
        return Choice(values["quantity"], price, tuple(engine.Criterion(**row) for row in values["criteria"]))


class InstructionForm(ChoiceForm):
    note = LongTextField(label=_("Sustento"), required=False, max_length=1000)


class ScenarioForm(ChoiceForm):
    name = forms.CharField(label=_("Nombre del escenario"), max_length=60)


class CriterionForm(OfferingForm):
    def add_fields(self) -> None:
        self.fields.update(_criterion_fields())
        self.fields["below"].help_text = units_of(self.offering)["quantity"]
        self.fields["segment"].widget = forms.Select(choices=self.segment_choices(_("Todos los segmentos")))

    def criterion(self) -> engine.Criterion:
        return engine.Criterion(**self.cleaned_or_refused())


class BookFilterForm(OfferingForm):
    """This form filters a trial's book. On a page, a value that makes no sense filters nothing."""

    outcome = forms.ChoiceField(
        label=_("Resultado"), choices=[("", _("Todas")), *OUTCOMES.items()], required=False
    )
    reference = forms.CharField(label=_("Referencia o cliente"), required=False, max_length=100)

    def add_fields(self) -> None:
        firms = self.market.brokers.order_by("code").values_list("code", "name")
        self.fields.update(
            segment=forms.ChoiceField(
                label=_("Segmento"), choices=self.segment_choices(_("Todos")), required=False
            ),
            broker=forms.ChoiceField(
                label=formats.broker_word(self.market), choices=[("", _("Todos")), *firms], required=False
            ),
        )
        for field in self.fields.values():
            # The filters stand beside the book on the page, but are submitted with the trial's form.
            field.widget.attrs["form"] = "trial"

    def filters(self) -> dict[str, str]:
        self.is_valid()
        return self.cleaned_data
