from collections.abc import Sequence
from typing import Any, cast

from django import forms
from django.db.models import Model, Q
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from auctions.contract import display
from auctions.domain.debt_terms import DEBT_TERMS
from auctions.domain.market_words import LIMA, kind_choices, symbol_word
from auctions.engine.debt import Repayment
from auctions.forms.issuer_users import officers_field
from auctions.models import Issuer, Programme, Security
from auctions.selectors.securities import EXCHANGE_RULINGS, ISSUER_FACTS, changeable_fields, issuers_of
from brokers.domain import formats
from brokers.domain.access import market_of
from brokers.domain.identity import document_name
from brokers.lib.currencies import EXACT
from brokers.lib.evidence.canonical import plain
from brokers.models import Investor, Role, User
from brokers.web.forms.base import MarketForm
from brokers.web.forms.fields import DayField, LongTextField, NumberField, QuantityField
from brokers.web.forms.rows import RowsField

# Thirty years of monthly repayments.
MOST_REPAYMENTS = 360
LOWEST_PERCENTS = {"coupon_rate": 0, "spread": -100, "rate_floor": 0, "rate_cap": 0}
FOLDED = {
    "schedule": ("first_coupon_date", "equal_repayments_from", "repayments"),
    "floating": ("reference_rate", "spread", "rate_floor", "rate_cap"),
    "indexed": ("index_name", "issue_index"),
}
HELP = {
    "programme": _("Sus avisos se descuentan del saldo del programa."),
    "programme_issue": _("Por ejemplo, Primera emisión."),
    "coupon_rate": _("En blanco si la fija la colocación."),
    "first_coupon_date": _("Solo si el primer periodo es largo, o los cupones caen a fin de mes."),
    "equal_repayments_from": _("Una en cada cupón, desde esta fecha. Hasta entonces hay gracia."),
    "reference_rate": _("Por ejemplo, SOFR a 3 meses."),
    "spread": _("Se suma a la referencia. En blanco si lo fija la colocación."),
    "index_name": _("Por ejemplo, VAC."),
    "issue_index": _("En blanco si aún no se conoce."),
}


def repayments_field() -> RowsField:
    return RowsField(
        label=_("Amortizaciones"),
        help_text=_("Si no son iguales: en fechas de cupón, y deben sumar 100."),
        required=False,
        most_rows=MOST_REPAYMENTS,
        columns={
            "on": DayField(label=_("Fecha")),
            "percent": NumberField(label=_("Porcentaje del nominal"), maximum=100, is_percent=True),
        },
    )


def reason_field() -> LongTextField:
    help_text = _("Necesario para corregir lo que ya figura en un aviso. Queda en el registro de auditoría.")
    return LongTextField(
        label=_("Motivo de la corrección"), required=False, max_length=1000, help_text=help_text
    )


def _model_fields(row: Model, names: Sequence[str]) -> dict[str, forms.Field]:
    return {name: field for name, field in forms.fields_for_model(type(row), names).items() if field}


class ProgrammeField(forms.ModelChoiceField):
    def label_from_instance(self, programme: Programme) -> str:
        return f"{programme.issuer.name} · {programme.name}"


class IssuerForm(MarketForm):
    def __init__(self, *args: Any, user: User, issuer: Issuer | None = None, **options: Any) -> None:
        self.user, self.issuer = user, issuer
        super().__init__(*args, **{"market": market_of(user)} | options)

    def add_fields(self) -> None:
        self.fields.update(_model_fields(Issuer(), ISSUER_FACTS))
        if self.market.country != "PE":
            del self.fields["is_qualified_deposit_taker"]
        label = document_name(self.market.country, Investor.Document.TAX_ID)
        self.fields["tax_id"] = forms.CharField(label=label, max_length=30, required=self.issuer is None)
        self.order_fields(["name", "tax_id"])
        if self.issuer is None:
            return
        self.initial = forms.model_to_dict(self.issuer, ["tax_id", *ISSUER_FACTS, "officers"])
        if self.user.role == Role.EXCHANGE:
            self.fields["officers"] = officers_field(self.market)
            self.fields["reason"] = reason_field()


class SecurityForm(MarketForm):
    """This form has the fields that the user may set. One left blank takes the model's default."""

    def __init__(self, *args: Any, user: User, security: Security | None = None, **options: Any) -> None:
        self.user, self.security = user, security
        super().__init__(*args, **{"market": market_of(user)} | options)

    def add_fields(self) -> None:
        row = self.security or Security(issuer=Issuer(market=self.market), registered_by=self.user.broker)
        names = changeable_fields(row, self.user)
        if self.security is None:
            self.fields["issuer"] = forms.ModelChoiceField(
                issuers_of(self.user), label=_("Emisor"), empty_label="—"
            )
        for name, field in _model_fields(row, names).items():
            self.fields[name] = self._exact(name, field)
            self.fields[name].help_text = HELP.get(name, self.fields[name].help_text)
        self._use_markets_words(row)
        if self.security and self.user.role == Role.EXCHANGE:
            self.fields["reason"] = reason_field()
        repayments = [Repayment.from_json(each)._asdict() for each in row.repayments]
        self.initial = {**forms.model_to_dict(row, names), "repayments": repayments, **self.initial}

    def _use_markets_words(self, row: Security) -> None:
        """Change only what the page shows, since the API accepts every kind in every market."""
        if "kind" in self.fields:
            widget = cast(forms.Select, self.fields["kind"].widget)
            widget.choices = [("", "—"), *kind_choices(self.market.code, row.kind)]
        if "symbol" in self.fields:
            self.fields["symbol"].label = symbol_word(self.market.code)
        if "index_name" in self.fields and self.market.code != LIMA:
            self.fields["index_name"].help_text = ""

    def rulings(self) -> Sequence[str]:
        """Return the exchange's rulings that the page asks for. Only Lima's rules have any."""
        return EXCHANGE_RULINGS if self.market.code == LIMA else ()

    def _exact(self, name: str, field: forms.Field) -> forms.Field:
        label = capfirst(field.label)
        if name == "currency":
            return forms.ChoiceField(label=label, choices=[(code, code) for code in self.market.currencies])
        if name == "programme":
            own = Q(issuer=self.security.issuer_id) if self.security else Q(issuer__market=self.market)
            choices = Programme.objects.filter(own).select_related("issuer").order_by("issuer__name", "name")
            return ProgrammeField(choices, label=label, required=False, empty_label="—")
        if name == "nominal_value":
            return NumberField(label=label)
        if name in LOWEST_PERCENTS:
            return NumberField(
                label=label, required=False, minimum=LOWEST_PERCENTS[name], maximum=100, is_percent=True
            )
        if name == "issue_index":
            return NumberField(label=label, required=False)
        if name == "repayments":
            return repayments_field()
        if name == "outstanding":
            return QuantityField(label=label, required=False, minimum=0)
        if isinstance(field, forms.DateField):
            return DayField(label=label, required=False)
        field.required = field.required and name not in ("coupons_a_year", "day_count")
        return field

    def clean(self) -> dict[str, Any]:
        blank = Security()
        if rows := self.cleaned_data.get("repayments"):
            self.cleaned_data["repayments"] = plain(sorted(rows, key=lambda row: row["on"]))
        return {
            name: getattr(blank, name, "") if value in (None, "") else value
            for name, value in self.cleaned_data.items()
        }

    def as_typed(self) -> Security:
        """Return an unsaved security with the kind and the debt terms that could be read so far."""
        self.is_valid()
        values = self.cleaned_data if self.is_bound else self.initial
        typed = {name: values[name] for name in ("kind", *DEBT_TERMS) if name in values}
        typed["repayments"] = plain(typed.get("repayments", []))
        return Security(issuer=Issuer(market=self.market), **typed)

    def outstanding_in_money(self) -> str:
        """Return the nominal of the bonds in circulation, as typed or else as registered."""
        self.is_valid()
        values = self.cleaned_data if self.is_bound else self.initial
        names = ("kind", "currency", "nominal_value", "outstanding")
        typed = Security(**{name: values.get(name, getattr(self.security, name, None)) for name in names})
        if not (typed.is_debt and typed.currency and typed.nominal_value and typed.outstanding):
            return ""
        nominal = display.held(EXACT.multiply(typed.outstanding, typed.nominal_value), typed, self.market)
        return display.beside(nominal, formats.number(typed.outstanding, self.market))

    def open_sections(self) -> dict[str, bool]:
        """Return whether each folded group of fields has something in it to see."""
        return {
            section: any(
                self[name].value() not in (None, "", []) or self[name].errors
                for name in names
                if name in self.fields
            )
            for section, names in FOLDED.items()
        }
