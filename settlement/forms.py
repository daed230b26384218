import django_filters
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from brokers.web.filters import DayFilter, YesOrNoFilter
from brokers.web.forms.base import MarketForm
from brokers.web.forms.fields import DayField, LongTextField
from brokers.web.uploads.forms import UploadForm
from settlement.models import Trade
from settlement.selectors.groups import Group, in_groups


class RepliesForm(UploadForm):
    def add_fields(self) -> None:
        super().add_fields()
        self.fields["file"].widget.attrs["accept"] += ",.xml,.zip"
        self.fields["file"].help_text = _(
            "Una hoja con operación, estado y monto; un XML con mensajes sese.024 y sese.025; o un zip."
        )


class ResolutionForm(MarketForm):
    reason = LongTextField(label=_("Cómo se resolvió"), max_length=1000)


class SettleAllForm(MarketForm):
    """The figures that the user saw come back with the request, so that nothing else gets settled."""

    count = forms.IntegerField(required=False, min_value=0, widget=forms.HiddenInput)
    cash = forms.DecimalField(required=False, min_value=0, max_digits=30, widget=forms.HiddenInput)


class DayForm(MarketForm):
    day = DayField(label=_("Fecha de liquidación"), required=False)
    group = forms.ChoiceField(choices=Group.choices, required=False, widget=forms.HiddenInput)


class TradeFilter(django_filters.FilterSet):
    offering = django_filters.CharFilter("offering__code", label=_("Oferta"))
    status = django_filters.ChoiceFilter(
        choices=Trade.Status.choices, label=_("Estado"), empty_label=_("Todos")
    )
    settles_on = DayFilter(label=_("Fecha de liquidación"))
    is_overdue = YesOrNoFilter(label=_("Vencida"))
    group = django_filters.ChoiceFilter(
        choices=Group.choices, label=_("Situación"), empty_label=_("Todas"), method="in_group"
    )
    cancellation = django_filters.ChoiceFilter(
        choices=Trade.Cancellation.choices, label=_("Cancelación"), empty_label=_("Todas")
    )

    class Meta:
        model = Trade
        fields: list[str] = []

    def in_group(self, trades: QuerySet[Trade], name: str, group: str) -> QuerySet[Trade]:
        return in_groups(trades, group)


class ParticipantSearchForm(MarketForm):
    search = forms.CharField(
        label=_("Nombre, documento o código de un inversionista o un intermediario"),
        min_length=3,
        max_length=160,
        widget=forms.SearchInput,
    )


class ParticipantChoiceForm(MarketForm):
    investor = forms.IntegerField(required=False)
    broker = forms.SlugField(required=False)
