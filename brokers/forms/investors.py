from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.domain.identity import readings_of, schemes_of
from brokers.models import Investor
from brokers.web.forms.base import MarketForm
from brokers.web.uploads.forms import UploadForm


class InvestorDetailsForm(MarketForm):
    name = forms.CharField(label=_("Nombre o razón social"), max_length=160)
    custody_account = forms.CharField(label=_("Cuenta en el depositario"), max_length=35, required=False)
    is_institutional = forms.BooleanField(
        label=_("Es un inversionista institucional"),
        required=False,
        help_text=_("Solo los institucionales pueden participar en un book building."),
    )
    investor_type = forms.ChoiceField(
        label=_("Tipo de inversionista"),
        choices=[("", _("Sin clasificar")), *Investor.Type.choices],
        required=False,
        help_text=_("Solo se usa en las estadísticas, que no nombran a ningún inversionista."),
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if self.market.country != "PE" and "is_institutional" in self.fields:
            self.fields["is_institutional"].help_text = ""  # Only Lima has book building.


class NewInvestorForm(InvestorDetailsForm):
    document_type = forms.ChoiceField(label=_("Tipo de documento"), choices=Investor.Document.choices)
    document_number = forms.CharField(
        label=_("Número de documento"),
        max_length=30,
        help_text=_("Con él se identifica al inversionista en las órdenes. No se puede cambiar después."),
    )
    check_digit_reason = forms.CharField(
        label=_("Motivo para aceptar el documento"),
        max_length=500,
        required=False,
        help_text=_(
            "Solo si el documento es auténtico y su dígito verificador no corresponde. Queda en la "
            "auditoría, que leen la bolsa y el regulador: diga cómo lo comprobó, sin datos personales."
        ),
    )
    field_order = ["name", "document_type", "document_number", "check_digit_reason"]

    def add_fields(self) -> None:
        choices = [(kind, scheme.name) for kind, scheme in schemes_of(self.market.country).items()]
        self.fields["document_type"] = forms.ChoiceField(label=_("Tipo de documento"), choices=choices)

    def start_from(self, typed: str) -> None:
        """Begin with what was typed in an order's client field, as a document if it has more digits."""
        is_document = sum(map(str.isdigit, typed)) > sum(map(str.isalpha, typed))
        if is_document:
            kind = next(iter(readings_of(self.market.country, typed[:30])), None)
            self.initial = {"document_number": typed, "document_type": kind}
        else:
            self.initial = {"name": typed}
        first = "document_number" if typed and not is_document else "name"
        self.fields[first].widget.attrs["autofocus"] = not self.is_bound
        # Two forms share the page, and their fields may not share ids.
        self.auto_id = "client_%s"


class InvestorChangeForm(InvestorDetailsForm):
    is_active = forms.BooleanField(
        label=_("Activo"),
        required=False,
        help_text=_("Un inversionista inactivo no admite órdenes nuevas; las ya ingresadas se mantienen."),
    )


class InvestorUploadForm(UploadForm):
    update_existing = forms.BooleanField(
        label=_("Actualizar a los que ya están registrados"),
        required=False,
        help_text=_("Se reconocen por su número de documento. Una celda vacía no cambia nada."),
    )
