"""The list of offerings offers only the filters that mean something here. The API accepts every value."""

from collections.abc import Collection

from django import forms
from django.db.models import QuerySet

from auctions.contract.procedure import all_procedures
from auctions.models import Offering, Phase
from brokers.models import Market


def narrow_choices(
    form: forms.BaseForm, offerings: QuerySet[Offering], only_market: str | None = None
) -> None:
    """Offer the markets that exist, and the procedures and phases of the one chosen or given."""
    cities = dict(Market.objects.values_list("code", "city"))
    chosen = only_market or form["market"].value()
    markets = [chosen] if chosen in cities else list(cities)
    procedures = {
        name: f"{each.title} ({cities[each.market]})" if len(markets) > 1 else each.title
        for name, each in all_procedures().items()
        if each.market in markets
    }
    phases = set(offerings.filter(market__in=markets).order_by().values_list("phase", flat=True).distinct())
    phases.add(form["phase"].value())
    _offer(form["market"], cities.items())
    _offer(form["procedure"], procedures.items())
    _offer(form["phase"], [(value, label) for value, label in Phase.choices if value in phases])
    form.fields["market"].widget.attrs["data-submits"] = True
    if only_market or len(cities) < 2:
        form.fields["market"].widget = forms.HiddenInput()


def with_results(avisos: QuerySet[Offering]) -> QuerySet[Offering]:
    """Fetch the results of what `as_avisos` gave, and of their series, for the list's column."""
    paths: list[str] = ["adjudications", "placement__listed_series__adjudications"]
    return avisos.prefetch_related(*paths)


def _offer(field: forms.BoundField, choices: Collection[tuple[str, object]]) -> None:
    widget = field.field.widget
    everything = next(iter(widget.choices))
    widget.choices = [everything, *choices]
