"""These endpoints try and instruct all the series of an aviso at once. Any series' code reaches them."""

from contextlib import AbstractContextManager
from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.offerings import OfferingEndpoint
from auctions.forms.series import read_joint_choice
from auctions.selectors.series_desk import try_together
from auctions.services.arrivals import delay_next_step
from auctions.services.instructions import send_joint_instruction
from auctions.web.series import consult_desks
from brokers.web.api.serializers import ExactDecimal


class JointChoiceSerializer(serializers.Serializer):
    series = serializers.DictField(
        child=serializers.DictField(),
        help_text="For each series' name: `quantity`, `price` and `criteria` as in a trial, or `is_void`.",
    )
    note = serializers.CharField(required=False, help_text="Required to leave a series void.")


class SeriesTrialSerializer(serializers.Serializer):
    name = serializers.CharField(source="offering.series_name")
    code = serializers.CharField(source="offering.code")
    demanded = serializers.IntegerField(source="trial.overall.asked")
    allocated = serializers.IntegerField()
    cutoff = ExactDecimal(allow_null=True)
    proceeds = ExactDecimal(source="proceeds.total")
    annual_cost = ExactDecimal(source="proceeds.annual_cost", allow_null=True)


class JointTrialSerializer(serializers.Serializer):
    ceiling = serializers.IntegerField()
    instructed = serializers.IntegerField(help_text="The sum of the quantities, which the ceiling bounds.")
    allocated = serializers.IntegerField()
    proceeds = ExactDecimal()
    blended_cost = ExactDecimal(
        allow_null=True, help_text="The series' annual costs, weighted by their proceeds, if they compare."
    )
    objections = serializers.ListField(child=serializers.CharField())
    series = SeriesTrialSerializer(many=True)


class JointInstructionSerializer(serializers.Serializer):
    number = serializers.IntegerField()
    status = serializers.CharField()


class JointTryOut(OfferingEndpoint):
    is_safe_to_repeat = True
    serializer_class = JointTrialSerializer

    @extend_schema(
        summary="Try a choice for each series", request=JointChoiceSerializer, responses=JointTrialSerializer
    )
    def post(self, request: Request, code: str) -> Response:
        """A trial changes nothing. A series with no price is tried at its clearing price."""
        readers = consult_desks(self.actor, code)
        choices, _note = read_joint_choice(request.data, readers[0].offering.market)
        return self.one(try_together(readers, choices))


class JointInstructions(OfferingEndpoint):
    serializer_class = JointInstructionSerializer

    def delay_deadline(self, **values: Any) -> AbstractContextManager[object]:
        return delay_next_step(self.offering(values["code"]))

    @extend_schema(
        summary="Send one instruction for all the series",
        request=JointChoiceSerializer,
        responses={201: JointInstructionSerializer},
    )
    def post(self, request: Request, code: str) -> Response:
        """Each series then lists its own part among its `instructions/`, under the same number."""
        offering = consult_desks(self.actor, code)[0].offering
        choices, note = read_joint_choice(request.data, offering.market)
        return self.one(send_joint_instruction(offering, choices, actor=self.actor, note=note)[0], 201)


urlpatterns = [
    path("offerings/<slug:code>/series/trial/", JointTryOut.as_view(), name="series-trial"),
    path(
        "offerings/<slug:code>/series/instructions/", JointInstructions.as_view(), name="series-instructions"
    ),
]
