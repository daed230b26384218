"""This endpoint serves the totals of the day's board."""

from datetime import date

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from brokers.domain.access import require_role
from brokers.lib import clock
from brokers.web.api.base import Endpoint
from brokers.web.api.serializers import ExactDecimal
from settlement.api.statements import DAY
from settlement.selectors.days import totals_of, trades_of_day
from settlement.selectors.trades import OVERSEERS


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


urlpatterns = [
    path("settlement/days/<day:day>/", OneDay.as_view(), name="settlement-day"),
]
