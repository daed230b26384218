"""These endpoints serve the desk. Quantities and prices are in the orders' own units."""

from contextlib import AbstractContextManager
from typing import Any, cast

from django.shortcuts import get_object_or_404
from django.urls import path
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.debt import WithDebtFigures
from auctions.api.offerings import OfferingEndpoint
from auctions.api.results import ExplainedSerializer
from auctions.domain.trials import Trial
from auctions.forms.desk import ChoiceForm, InstructionForm, ScenarioForm
from auctions.models import Instruction, Scenario
from auctions.selectors.desk import DeskReader
from auctions.selectors.trial_book import OUTCOMES, TrialBook
from auctions.services.arrivals import delay_next_step
from auctions.services.instructions import send_instruction
from auctions.services.scenarios import delete_scenario, save_scenario
from auctions.web.desk import consult_desk, figures_of
from brokers.lib.refusals import Refusal
from brokers.lib.text import fill
from brokers.web.api.schema import form_request
from brokers.web.api.serializers import ExactDecimal, RowSerializer

CHOICE_FIELDS = ["price", "quantity", "criteria", "created_at"]


class DemandLevelSerializer(WithDebtFigures):
    quantities = ("demanded", "cumulative")

    price = ExactDecimal(allow_null=True, help_text="Null for orders with no price.")
    demanded = serializers.IntegerField(source="asked")
    cumulative = serializers.IntegerField(source="cumulative_asked")


class DemandSerializer(WithDebtFigures):
    figures = ("clearing_price",)
    quantities = ("offered", "demanded")

    offered = serializers.IntegerField()
    largest_quantity = serializers.IntegerField(help_text="The most that an instruction may name.")
    demanded = serializers.IntegerField()
    cover = ExactDecimal()
    clearing_price = ExactDecimal(allow_null=True)
    levels = DemandLevelSerializer(many=True)
    segments = serializers.DictField(
        child=DemandLevelSerializer(many=True), help_text="Empty unless you may see the book."
    )


class TrialSegmentSerializer(WithDebtFigures):
    figures = ()
    quantities = ("demanded", "allocated")

    name = serializers.CharField()
    orders = serializers.IntegerField()
    demanded = serializers.IntegerField(source="asked")
    cover = ExactDecimal()
    within_price = serializers.IntegerField(help_text="What the criteria leave at the cut-off or better.")
    allocated = serializers.IntegerField(source="awarded")


class TrialLevelSerializer(WithDebtFigures):
    quantities = ("demanded", "allocated")

    price = ExactDecimal(allow_null=True)
    demanded = serializers.IntegerField(help_text="After the criteria.")
    cumulative = serializers.IntegerField()
    allocated = serializers.IntegerField(source="awarded")


class TrialSerializer(WithDebtFigures):
    figures = ("cutoff", "average")
    quantities = ("allocated",)

    void_reason = serializers.CharField(source="trial.result.reason", allow_null=True)
    cutoff = ExactDecimal(source="trial.result.cutoff", allow_null=True)
    average = ExactDecimal(source="trial.result.average", allow_null=True)
    allocated = serializers.IntegerField(source="trial.result.allocated")
    excluded_orders = serializers.IntegerField(source="trial.excluded")
    reduced_orders = serializers.IntegerField(source="trial.reduced")
    proceeds = ExactDecimal(source="proceeds.total", help_text="Before each trade is rounded on its own.")
    annual_cost = ExactDecimal(
        source="proceeds.annual_cost", allow_null=True, help_text="Effective, in percent. Real if indexed."
    )
    margin = ExactDecimal(
        source="proceeds.margin",
        allow_null=True,
        help_text="For a floating rate, the cost over its reference.",
    )
    is_estimate = serializers.BooleanField(
        source="proceeds.is_estimate", help_text="The index or the floating rate is still to be recorded."
    )
    prorations = serializers.ListField(child=serializers.CharField())
    objections = serializers.ListField(
        child=serializers.CharField(),
        help_text="Why it cannot be sent as an instruction, each with its rule.",
    )
    levels = TrialLevelSerializer(source="trial.ladder", many=True)
    segments = TrialSegmentSerializer(many=True)


class TrialAwardSerializer(WithDebtFigures, ExplainedSerializer):
    quantity = serializers.IntegerField(source="award.quantity")
    price = ExactDecimal(source="award.price", allow_null=True)
    reason = serializers.CharField(source="award.reason")
    eligible = serializers.IntegerField(source="award.eligible")


class ScenarioSerializer(WithDebtFigures, RowSerializer):
    class Meta:
        model = Scenario
        fields = ["id", "name", *CHOICE_FIELDS]


class InstructionSerializer(WithDebtFigures, RowSerializer):
    status = serializers.CharField(help_text=f"One of {', '.join(Instruction.Status.values)}.")

    class Meta:
        model = Instruction
        fields = ["number", "status", *CHOICE_FIELDS, "declares_void", "note", "reviewed_at", "return_reason"]


class DeskEndpoint(OfferingEndpoint):
    def desk(self, code: str, *, only_demand: bool = False) -> DeskReader:
        reader = consult_desk(self.actor, code, only_demand=only_demand)
        self.subject = reader.offering
        return reader

    def trial(self, reader: DeskReader) -> Trial:
        return reader.trial(self.form(ChoiceForm).choice())


class Demand(DeskEndpoint):
    serializer_class = DemandSerializer

    @extend_schema(summary="Read a closed book's demand", responses=DemandSerializer)
    def get(self, request: Request, code: str) -> Response:
        """Those at the desk may read it, and so may the issuer after the colocador's `share_demand`."""
        reader = self.desk(code, only_demand=True)
        choice = reader.usual_choice()
        trial = reader.trial(choice)
        segments = trial.demand.segments if reader.shows_names else {}
        return self.one(
            {
                "offered": trial.terms.quantity,
                "largest_quantity": reader.desk.largest_quantity,
                "demanded": trial.overall.asked,
                "cover": trial.overall.cover,
                "clearing_price": reader.suggested_price(choice),
                "levels": trial.demand.overall.steps,
                "segments": {name: curve.steps for name, curve in segments.items() if name},
            }
        )


class TryOut(DeskEndpoint):
    is_safe_to_repeat = True
    serializer_class = TrialSerializer

    @extend_schema(
        summary="Try a price, quantity and criteria",
        request=form_request(ChoiceForm),
        responses=TrialSerializer,
    )
    def post(self, request: Request, code: str) -> Response:
        """A trial changes nothing. With no price, it tries the clearing price."""
        reader = self.desk(code)
        return self.one(figures_of(reader, self.trial(reader)))


class TrialAwards(DeskEndpoint):
    is_safe_to_repeat = True
    serializer_class = TrialAwardSerializer

    @extend_schema(
        summary="List what each order would receive",
        request=form_request(ChoiceForm),
        parameters=[OpenApiParameter("outcome", str, enum=list(OUTCOMES))],
        responses=TrialAwardSerializer(many=True),
    )
    def post(self, request: Request, code: str) -> Response:
        """You must be allowed to see the book. Nothing is changed. Post the same body to `next`."""
        reader, outcome = self.desk(code), request.query_params.get("outcome", "")
        if outcome and outcome not in OUTCOMES:
            message = fill(_("Indique uno de estos valores: %(names)s."), names=", ".join(OUTCOMES))
            raise Refusal(message, field="outcome")
        return self.paged(cast(Any, TrialBook.of(reader, self.trial(reader)).matching(outcome=outcome)))


class Scenarios(DeskEndpoint):
    serializer_class = ScenarioSerializer

    @extend_schema(summary="List your saved scenarios", responses=ScenarioSerializer(many=True))
    def get(self, request: Request, code: str) -> Response:
        return self.paged(self.desk(code).scenarios())

    @extend_schema(
        summary="Save a scenario", request=form_request(ScenarioForm), responses={201: ScenarioSerializer}
    )
    def post(self, request: Request, code: str) -> Response:
        offering, form = self.desk(code).offering, self.form(ScenarioForm)
        choice = form.choice()
        return self.one(save_scenario(offering, form.cleaned_data["name"], choice, actor=self.actor), 201)


class OneScenario(DeskEndpoint):
    @extend_schema(summary="Delete a scenario", responses={204: None})
    def delete(self, request: Request, code: str, id: int) -> Response:
        delete_scenario(get_object_or_404(self.desk(code).scenarios(), pk=id), actor=self.actor)
        return Response(status=204)


class Instructions(DeskEndpoint):
    serializer_class = InstructionSerializer

    def delay_deadline(self, **values: Any) -> AbstractContextManager[object]:
        return delay_next_step(self.offering(values["code"]))

    @extend_schema(summary="List the instructions", responses=InstructionSerializer(many=True))
    def get(self, request: Request, code: str) -> Response:
        return self.paged(self.desk(code).instructions())

    @extend_schema(
        summary="Send the instruction",
        request=form_request(InstructionForm),
        responses={201: InstructionSerializer},
    )
    def post(self, request: Request, code: str) -> Response:
        """Where it is reviewed, the exchange answers with `execute_instruction` or `return_instruction`."""
        offering, form = self.desk(code).offering, self.form(InstructionForm)
        choice = form.choice()
        return self.one(
            send_instruction(offering, choice, actor=self.actor, note=form.cleaned_data["note"]), 201
        )


urlpatterns = [
    path("offerings/<slug:code>/demand/", Demand.as_view(), name="demand"),
    path("offerings/<slug:code>/trial/", TryOut.as_view(), name="trial"),
    path("offerings/<slug:code>/trial/awards/", TrialAwards.as_view(), name="trial_awards"),
    path("offerings/<slug:code>/scenarios/", Scenarios.as_view(), name="scenarios"),
    path("offerings/<slug:code>/scenarios/<int:id>/", OneScenario.as_view(), name="scenario"),
    path("offerings/<slug:code>/instructions/", Instructions.as_view(), name="instructions"),
]
