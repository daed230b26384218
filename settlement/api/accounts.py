"""These endpoints serve statements, take the depository's replies, and list those that did not match."""

from datetime import date

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from brokers.domain.access import require_role
from brokers.lib import clock
from brokers.models import Role
from brokers.web.api.base import Endpoint
from brokers.web.api.schema import TABLE_DOWNLOAD, form_request
from brokers.web.api.serializers import ExactDecimal, RowSerializer
from settlement.downloads.spreadsheets import statement_export
from settlement.forms import RepliesForm, ResolutionForm
from settlement.models import Reply
from settlement.selectors.days import totals_of, trades_of_day
from settlement.selectors.statements import statement_or_404
from settlement.selectors.trades import OVERSEERS, breaks_for
from settlement.services.replies import resolve_break, take_replies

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


class RepliesSummarySerializer(serializers.Serializer):
    counts = serializers.DictField(
        child=serializers.IntegerField(),
        help_text="Settled, partial, failed, pending, cancelled, repeated, breaks.",
    )
    notes = serializers.ListField(child=serializers.CharField())


class BreakSerializer(RowSerializer):
    cause = serializers.CharField()
    is_open = serializers.BooleanField()
    must_act = serializers.ListField(source="must_act_codes", child=serializers.CharField())

    class Meta:
        model = Reply
        fields = ["id", "reference", "received_at", "cause", "resolution", "is_open", "must_act"]


class DayTotalSerializer(serializers.Serializer):
    group = serializers.CharField(help_text="Due, unmatched, partial, failed, held, settled or ended.")
    currency = serializers.CharField()
    count = serializers.IntegerField()
    unsettled = ExactDecimal()
    settled = ExactDecimal()


class DaySerializer(serializers.Serializer):
    day = serializers.DateField()
    totals = DayTotalSerializer(many=True)


class OneDay(Endpoint):
    serializer_class = DaySerializer

    @extend_schema(summary="Add up a day's trades by what stands in their way", parameters=[DAY])
    def get(self, request: Request, day: date) -> Response:
        """Today's totals include what is still owed from earlier days. `trades/?group=` lists the trades."""
        require_role(self.actor, self.own_market.code, *OVERSEERS)
        trades = trades_of_day(self.actor, day, self.own_market.day_of(clock.now()))
        return self.one({"day": day, "totals": totals_of(trades)})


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


class Replies(Endpoint):
    is_safe_to_repeat = True
    serializer_class = RepliesSummarySerializer

    @extend_schema(summary="Upload the depository's replies", request=form_request(RepliesForm))
    def post(self, request: Request) -> Response:
        """Send a table, a file of sese.024 and sese.025 messages, or a zip. What was applied counts once."""
        require_role(self.actor, self.own_market.code, Role.DEPOSITORY)
        cleaned = self.cleaned(RepliesForm)
        return self.one(take_replies(cleaned["source"], actor=self.actor, answers=cleaned["answers"]))


class Breaks(Endpoint):
    serializer_class = BreakSerializer
    ordering = ("-pk",)

    @extend_schema(summary="List the replies that did not fit a trade", responses=BreakSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.paged(breaks_for(self.actor))


class Resolve(Endpoint):
    @extend_schema(
        summary="Mark a break as resolved", request=form_request(ResolutionForm), responses={204: None}
    )
    def post(self, request: Request, id: int) -> Response:
        require_role(self.actor, self.own_market.code, Role.DEPOSITORY, Role.EXCHANGE)
        reply = get_object_or_404(breaks_for(self.actor), pk=id)
        resolve_break(reply, actor=self.actor, **self.cleaned(ResolutionForm))
        return Response(status=204)


urlpatterns = [
    path("statements/<slug:broker>/<day:day>/", OneStatement.as_view(), name="statement"),
    path(
        "statements/<slug:broker>/<day:day>/export.<slug:file_format>",
        StatementExport.as_view(),
        name="export-statement",
    ),
    path("settlement/days/<day:day>/", OneDay.as_view(), name="settlement-day"),
    path("settlement/replies/", Replies.as_view(), name="replies"),
    path("settlement/breaks/", Breaks.as_view(), name="breaks"),
    path("settlement/breaks/<int:id>/resolve/", Resolve.as_view(), name="resolve-break"),
]
