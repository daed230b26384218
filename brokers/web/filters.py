"""A list's page, its export and the API share these filters."""

from datetime import date, timedelta
from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from brokers.lib.refusals import Problem, refuse_if_any
from brokers.models import AuditEvent, Broker, Investor
from brokers.selectors.investors import matching
from brokers.selectors.market import market_event_kinds
from brokers.web.forms.fields import DayField, NumberField


def filtered_or_refused(filters: django_filters.FilterSet) -> Any:
    """Return the rows for an export, or refuse a bad filter, since a file cannot show that it was ignored."""
    form = filters.form
    refuse_if_any(
        Problem(f"{form[name].label}: {error}") for name, errors in form.errors.items() for error in errors
    )
    return filters.qs


class DayFilter(django_filters.DateFilter):
    field_class = DayField


class FigureFilter(django_filters.Filter):
    field_class = NumberField


class YesOrNoField(forms.TypedChoiceField):
    def __init__(self, **options: Any) -> None:
        choices = [("", _("Todos")), ("true", _("Sí")), ("false", _("No"))]
        super().__init__(choices=choices, coerce="true".__eq__, empty_value=None, **options)

    def to_python(self, value: Any) -> str:
        """Also take `True`, `1` and `0`, as programs write them."""
        word = str(super().to_python(value)).lower()
        return {"1": "true", "0": "false"}.get(word, word)


class YesOrNoFilter(django_filters.BooleanFilter):
    """This filter refuses a word that it does not know, where the library's own would list everything."""

    field_class = YesOrNoField


class InvestorFilter(django_filters.FilterSet):
    search = django_filters.CharFilter(
        label=_("Nombre, documento o cuenta"), method="by_text", max_length=160
    )
    investor_type = django_filters.ChoiceFilter(
        choices=Investor.Type.choices,
        label=_("Tipo de inversionista"),
        empty_label=_("Todos"),
        null_label=_("Sin clasificar"),
        null_value="none",
        method="of_type",
    )
    is_institutional = YesOrNoFilter(label=_("Institucional"))
    is_active = YesOrNoFilter(label=_("Activo"))

    class Meta:
        model = Investor
        fields: list[str] = []

    def by_text(self, investors: QuerySet[Investor], name: str, text: str) -> QuerySet[Investor]:
        return matching(investors, text, self.request.user.market.country)

    def of_type(self, investors: QuerySet[Investor], name: str, chosen: str) -> QuerySet[Investor]:
        return investors.filter(investor_type=chosen if chosen in Investor.Type.values else "")


class BrokerFilter(django_filters.FilterSet):
    is_suspended = YesOrNoFilter(label=_("Suspendido"))

    class Meta:
        model = Broker
        fields: list[str] = []


class PeriodForm(forms.Form):
    def clean(self) -> None:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if since and until and until < since:
            self.add_error("until", _("El periodo termina antes de empezar."))


class PeriodFilter(django_filters.FilterSet):
    """This filter keeps what happened between two of the market's days, both included, going by `moment`."""

    moment = "at"
    since = DayFilter(label=_("Desde"), method="from_day")
    until = DayFilter(label=_("Hasta"), method="through_day")

    class Meta:
        form = PeriodForm

    def from_day(self, events: QuerySet[Any], name: str, day: date) -> QuerySet[Any]:
        return events.filter(**{f"{self.moment}__gte": self.request.user.market.at(day)})

    def through_day(self, events: QuerySet[Any], name: str, day: date) -> QuerySet[Any]:
        return events.filter(**{f"{self.moment}__lt": self.request.user.market.at(day + timedelta(days=1))})


class TrailFilter(PeriodFilter):
    kind = django_filters.CharFilter(label=_("Hecho"), max_length=60, widget=forms.Select)
    actor = django_filters.CharFilter(
        "actor_name", "unaccented__contains", label=_("Usuario"), max_length=150
    )

    class Meta:
        model = AuditEvent
        fields: list[str] = []

    def offer_kinds(self) -> None:
        self.form.fields["kind"].widget.choices = [("", _("Todos")), *market_event_kinds(self.queryset)]
