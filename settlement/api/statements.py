"""These endpoints serve what one broker pays and receives on a day."""

from datetime import date

from django.http import FileResponse
from django.urls import path
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from brokers.web.api.base import Endpoint
from brokers.web.api.schema import TABLE_DOWNLOAD
from brokers.web.api.serializers import ExactDecimal
from settlement.downloads.spreadsheets import statement_export
from settlement.selectors.statements import statement_or_404

DAY = OpenApiParameter("day", date, "path")


class CashLinesSerializer(serializers.Serializer):
    currency = serializers.CharField()
    amounts = serializers.DictField(child=ExactDecimal(), help_text="What the broker receives is positive.")
    net = ExactDecimal()
    unsettled = ExactDecimal(help_text="Of the purchases and sales, what has yet to change hands.")


class PositionSerializer(serializers.Serializer):
    isin = serializers.CharField()
    receives = ExactDecimal()
    delivers = ExactDecimal()
    net = ExactDecimal()
    unsettled = ExactDecimal(help_text="Of the net, what has yet to change hands.")


class SharedCommissionSerializer(serializers.Serializer):
    offering = serializers.CharField(source="offering.code")
    currency = serializers.CharField()
    total = ExactDecimal(help_text="The whole syndicate's commission that day.")
    percent = ExactDecimal()
    amount = ExactDecimal(help_text="The firm's part, which is already in `commission_earned`.")


class StatementSerializer(serializers.Serializer):
    broker = serializers.CharField(source="broker.code")
    day = serializers.DateField()
    cash = CashLinesSerializer(many=True)
    securities = PositionSerializer(many=True)
    syndicates = SharedCommissionSerializer(many=True)


class OneStatement(Endpoint):
    serializer_class = StatementSerializer

    @extend_schema(summary="Read what a broker pays and receives on a day", parameters=[DAY])
    def get(self, request: Request, broker: str, day: date) -> Response:
        return self.one(statement_or_404(broker, day, self.actor))


class StatementExport(Endpoint):
    @extend_schema(
        summary="Export a statement",
        parameters=[DAY, *TABLE_DOWNLOAD["parameters"]],
        responses=TABLE_DOWNLOAD["responses"],
    )
    def get(self, request: Request, broker: str, day: date, file_format: str) -> FileResponse:
        return statement_export(statement_or_404(broker, day, self.actor), self.actor, file_format)


urlpatterns = [
    path("statements/<slug:broker>/<day:day>/", OneStatement.as_view(), name="statement"),
    path(
        "statements/<slug:broker>/<day:day>/export.<slug:file_format>",
        StatementExport.as_view(),
        name="export-statement",
    ),
]
