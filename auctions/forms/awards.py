from django.db.models import QuerySet
from django_filters import CharFilter, FilterSet, NumberFilter

from auctions.models import Award
from brokers.web.filters import YesOrNoFilter


class AwardFilter(FilterSet):
    """This filter uses only fields that the viewer sees of every visible award, so it reveals nothing."""

    awarded = YesOrNoFilter(method="with_quantity", label="Whether the order received anything.")
    broker = CharFilter("broker__code", label="The broker's code.")
    reference = CharFilter("order__reference", "unaccented__contains", label="Part of the order's reference.")
    round = NumberFilter("adjudication__round", max_value=1000, label="The adjudication's round.")

    class Meta:
        model = Award
        fields: list[str] = []

    def with_quantity(self, awards: QuerySet[Award], _name: str, has_any: bool) -> QuerySet[Award]:
        return awards.filter(quantity__gt=0) if has_any else awards.filter(quantity=0)
