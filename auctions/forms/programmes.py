from typing import Any, cast

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.forms.securities import reason_field
from auctions.models import Issuer, Programme, ProgrammeEntry, Security
from auctions.selectors.programmes import PROGRAMME_FACTS
from brokers.lib.currencies import CURRENCIES
from brokers.web.forms.base import MarketForm
from brokers.web.forms.fields import LARGEST_DECIMAL, DayField, NumberField


class ProgrammeForm(MarketForm):
    issuer = forms.ModelChoiceField(Issuer.objects.none(), label=_("Emisor"), empty_label="—")
    name = forms.CharField(label=_("Nombre"), max_length=160)
    registration = forms.CharField(
        label=_("Registro ante el regulador"),
        max_length=160,
        required=False,
        help_text=_("La resolución que lo inscribe. Sale en cada aviso."),
    )
    currency = forms.ChoiceField(label=_("Moneda"), choices=[(code, code) for code in CURRENCIES])
    ceiling = NumberField(label=_("Tope del programa"), places=2, help_text=_("En monto nominal."))
    expires_on = DayField(label=_("Vigente hasta"))
    is_revolving = forms.BooleanField(
        label=_("Rotativo"),
        required=False,
        help_text=_("El tope limita lo que está en circulación: lo amortizado vuelve al saldo."),
    )

    def add_fields(self) -> None:
        cast(forms.ChoiceField, self.fields["currency"]).choices = [
            (code, code) for code in self.market.currencies
        ]
        if "issuer" in self.fields:
            cast(forms.ModelChoiceField, self.fields["issuer"]).queryset = self.market.issuers.all()


class ProgrammeChangeForm(ProgrammeForm):
    issuer = None  # type: ignore[assignment]
    reason = reason_field()

    def __init__(self, *args: Any, programme: Programme, **options: Any) -> None:
        super().__init__(*args, initial=forms.model_to_dict(programme, PROGRAMME_FACTS), **options)


class EntryForm(MarketForm):
    kind = forms.ChoiceField(label=_("Movimiento"), choices=ProgrammeEntry.Kind.choices)
    amount = NumberField(
        label=_("Monto"),
        places=2,
        minimum=-LARGEST_DECIMAL,
        help_text=_("Nominal, en la moneda del programa. En negativo, corrige un movimiento anterior."),
    )
    day = DayField(label=_("Fecha"))
    security = forms.ModelChoiceField(
        Security.objects.none(),
        label=_("Valor rescatado"),
        to_field_name="isin",
        required=False,
        empty_label="—",
        help_text=_(
            "Solo si se colocó en el portal y se pagó antes de su cronograma, que ya se cuenta solo."
        ),
    )
    reason = forms.CharField(label=_("Sustento"), max_length=300)

    def __init__(self, *args: Any, programme: Programme, **options: Any) -> None:
        super().__init__(*args, **options)
        cast(forms.ModelChoiceField, self.fields["security"]).queryset = programme.securities.all()
