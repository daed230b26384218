import django_filters
from django.utils.translation import gettext_lazy as _

from brokers.web.filters import DayFilter, YesOrNoFilter
from brokers.web.forms.base import MarketForm
from brokers.web.forms.fields import LongTextField
from brokers.web.uploads.forms import UploadForm
from settlement.models import Trade


class RepliesForm(UploadForm):
    def add_fields(self) -> None:
        super().add_fields()
        self.fields["file"].widget.attrs["accept"] += ",.xml,.zip"
        self.fields["file"].help_text = _(
            "Una hoja con operación, estado y monto; un sese.024 o sese.025; o un zip de ellos."
        )


class ResolutionForm(MarketForm):
    reason = LongTextField(label=_("Cómo se resolvió"), max_length=1000)


class TradeFilter(django_filters.FilterSet):
    offering = django_filters.CharFilter("offering__code", label=_("Oferta"))
    status = django_filters.ChoiceFilter(
        choices=Trade.Status.choices, label=_("Estado"), empty_label=_("Todos")
    )
    settles_on = DayFilter(label=_("Fecha de liquidación"))
    is_overdue = YesOrNoFilter(label=_("Vencida"))

    class Meta:
        model = Trade
        fields: list[str] = []
