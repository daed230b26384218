from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from brokers.forms.limits import IncreaseForm, LimitForm
from brokers.models import LimitIncrease
from brokers.selectors.limits import standings_for
from brokers.services import limits
from brokers.web.api.base import Endpoint
from brokers.web.api.schema import form_request
from brokers.web.api.serializers import ExactDecimal, RowSerializer


class IncreaseSerializer(RowSerializer):
    class Meta:
        model = LimitIncrease
        fields = ["day", "amount", "bank"]


class LimitSerializer(serializers.Serializer):
    broker = serializers.CharField(source="broker.code")
    limit = ExactDecimal()
    increases = IncreaseSerializer(many=True)
    used = ExactDecimal()
    room = ExactDecimal()


class Limits(Endpoint):
    serializer_class = LimitSerializer

    @extend_schema(
        summary="List the settlement limits that you may see", responses=LimitSerializer(many=True)
    )
    def get(self, request: Request) -> Response:
        return self.paged(standings_for(self.actor))

    @extend_schema(
        summary="Set a broker's settlement limit", request=form_request(LimitForm), responses={204: None}
    )
    def post(self, request: Request) -> Response:
        limits.require_keeper(self.actor)
        limits.set_limit(actor=self.actor, **self.cleaned(LimitForm))
        return Response(status=204)


class Increases(Endpoint):
    @extend_schema(
        summary="Record a bank's increase for a day",
        request=form_request(IncreaseForm),
        responses={204: None},
    )
    def post(self, request: Request) -> Response:
        limits.require_keeper(self.actor)
        limits.record_increase(actor=self.actor, **self.cleaned(IncreaseForm))
        return Response(status=204)


urlpatterns = [
    path("limits/", Limits.as_view(), name="limits"),
    path("limits/increases/", Increases.as_view(), name="limit-increases"),
]
