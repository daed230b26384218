"""The regulator finds an investor, and follows one or a broker across offerings."""

from typing import Any

from django.db.models import QuerySet
from django.urls import path
from django.utils.translation import gettext as _
from django_filters.utils import translate_validation
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.orders import OrderSerializer, order_json
from auctions.api.supervision import AlertSerializer
from auctions.selectors.orders.across_books import MarketReader
from brokers.lib.refusals import Refusal
from brokers.web.api.base import Endpoint
from brokers.web.api.serializers import ExactDecimal
from brokers.web.filters import PeriodFilter
from settlement.api.trades import DefaultSerializer, TradeSerializer
from settlement.forms import ParticipantChoiceForm, ParticipantSearchForm
from settlement.selectors.participants import OrderRow, Participant, Section, firm_or_404, person_or_404
from settlement.services.participants import consult_section, record_consultation, search_persons

WHO_AND_WHEN = [
    OpenApiParameter("investor", int, description="An `id` from `supervision/investors/`."),
    OpenApiParameter("broker", str, description="A broker's code. Give this or `investor`."),
    OpenApiParameter("since", OpenApiTypes.DATE),
    OpenApiParameter("until", OpenApiTypes.DATE),
]


class RegistrationSerializer(serializers.Serializer):
    broker = serializers.CharField(source="broker.code")
    name = serializers.CharField()
    document_type = serializers.CharField()
    document_number = serializers.CharField()


class PersonSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    name = serializers.CharField()
    registrations = RegistrationSerializer(many=True, help_text="The brokers' records that matched.")


class ParticipantSummarySerializer(serializers.Serializer):
    name = serializers.CharField()
    registrations = RegistrationSerializer(many=True, help_text="An investor's record at each broker.")
    counts = serializers.DictField(child=serializers.IntegerField(), help_text="The rows in each list.")


class ParticipantAwardSerializer(serializers.Serializer):
    quantity = serializers.IntegerField(source="award.quantity")
    price = ExactDecimal(source="award.price", allow_null=True)
    cash = ExactDecimal(source="cost.total", allow_null=True)


class ParticipantOrderSerializer(serializers.Serializer):
    offering = serializers.CharField(source="offering.code")
    phase = serializers.CharField(source="offering.phase")
    currency = serializers.CharField(source="offering.security.currency")
    order = serializers.SerializerMethodField()
    award = serializers.SerializerMethodField(help_text="Null before the result, and in a remate.")

    @extend_schema_field(OrderSerializer)
    def get_order(self, row: OrderRow) -> Any:
        return order_json(row.order, row.offering)

    @extend_schema_field(ParticipantAwardSerializer(allow_null=True))
    def get_award(self, row: OrderRow) -> Any:
        return ParticipantAwardSerializer(row).data if row.award else None


class ParticipantTradeSerializer(serializers.Serializer):
    trade = TradeSerializer()
    quantity = ExactDecimal(help_text="The investor's share of a trade that was split, or else all of it.")
    cash = ExactDecimal()
    default = DefaultSerializer(source="trade.default", allow_null=True)


class ParticipantEndpoint(Endpoint):
    def participant(self) -> Participant:
        reader = MarketReader(self.actor)
        chosen = ParticipantChoiceForm(self.request.query_params, market=reader.market).cleaned_or_refused()
        if (chosen["investor"] is None) == (not chosen["broker"]):
            raise Refusal(_("Indique «investor» o «broker», y solo uno de los dos."))
        return (
            firm_or_404(reader, chosen["broker"])
            if chosen["broker"]
            else person_or_404(reader, chosen["investor"])
        )

    def in_period(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        filters = PeriodFilter(self.request.query_params, rows, request=self.request)
        if not filters.is_valid():
            raise translate_validation(filters.errors)
        return filters.qs


class Persons(Endpoint):
    serializer_class = PersonSerializer

    @extend_schema(
        summary="Find an investor across brokers",
        parameters=[OpenApiParameter("search", str, required=True, description="A name or a document.")],
        responses=PersonSerializer(many=True),
    )
    def get(self, request: Request) -> Response:
        reader = MarketReader(self.actor)
        asked = ParticipantSearchForm(request.query_params, market=reader.market).cleaned_or_refused()
        return self.paged(search_persons(reader, asked["search"]))


class ParticipantSummary(ParticipantEndpoint):
    serializer_class = ParticipantSummarySerializer

    @extend_schema(summary="Count what an investor or a broker did across offerings", parameters=WHO_AND_WHEN)
    def get(self, request: Request) -> Response:
        participant = self.participant()
        counts = {section.value: self.in_period(participant.rows(section)).count() for section in Section}
        record_consultation(participant)
        registrations = getattr(participant, "registrations", [])
        return self.one({"name": participant.name, "registrations": registrations, "counts": counts})


def _section_path(section: Section, serializer: type[serializers.Serializer]) -> Any:
    class Rows(ParticipantEndpoint):
        serializer_class = serializer
        ordering = ("-at", "-pk")

        @extend_schema(
            summary=f"List an investor's or a broker's {section.value} across offerings",
            parameters=WHO_AND_WHEN,
            responses=serializer(many=True),
        )
        def get(self, request: Request) -> Response:
            participant = self.participant()
            page = self.paginate_queryset(self.in_period(participant.rows(section))) or []
            rows = consult_section(participant, section, page)
            return self.get_paginated_response(self.get_serializer(rows, many=True).data)

    return path(f"supervision/{section.value}/", Rows.as_view(), name=f"supervision-{section.value}")


urlpatterns = [
    path("supervision/investors/", Persons.as_view(), name="supervision-investors"),
    path("supervision/summary/", ParticipantSummary.as_view(), name="supervision-summary"),
    _section_path(Section.ORDERS, ParticipantOrderSerializer),
    _section_path(Section.AWARDS, ParticipantOrderSerializer),
    _section_path(Section.CANCELLATIONS, ParticipantOrderSerializer),
    _section_path(Section.TRADES, ParticipantTradeSerializer),
    _section_path(Section.DEFAULTS, ParticipantTradeSerializer),
    _section_path(Section.ALERTS, AlertSerializer),
]
