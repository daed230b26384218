"""These endpoints perform actions, and describe the input of each action and of each procedure's aviso."""

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.offerings import ANY_OBJECT, OfferingDetailSerializer, OfferingEndpoint, PublicEndpoint
from auctions.contract import Procedure
from auctions.contract.actions import BaseAction, Subject
from auctions.contract.procedure import all_procedures
from auctions.contract.terms import Use
from auctions.forms.actions import ActionForm
from auctions.models import Offering
from auctions.services.actions import action_or_404, offered_actions
from auctions.services.arrivals import delay_next_step
from brokers.web.api.schema import fields_schema


class DescribedSerializer(serializers.Serializer):
    name = serializers.CharField()
    title = serializers.CharField()
    explanation = serializers.CharField()
    input = serializers.JSONField(help_text="The JSON Schema of the body.")


class FigureSerializer(serializers.Serializer):
    label = serializers.CharField()  # type: ignore[assignment]
    value = serializers.CharField(help_text="Written for people, with its unit.")


class PreviewSerializer(DescribedSerializer):
    figures = FigureSerializer(many=True, help_text="What the action would do now.")
    warnings = serializers.ListField(child=serializers.CharField())


class ProcedureSerializer(DescribedSerializer):
    market = serializers.CharField()


def describe_actions(actions: Iterable[BaseAction[Subject]], subject: Subject) -> list[dict[str, Any]]:
    return [
        {"name": each.name, "title": each.label, "explanation": each.explanation}
        | {"input": fields_schema(each.fields(subject))}
        for each in actions
    ]


class ActionEndpoint(OfferingEndpoint):
    def preview(self, action: BaseAction[Subject], subject: Subject) -> Response:
        """Describe the action, with the figures and warnings that its page shows."""
        action.require(subject, self.actor)
        found = action.consequences(subject, self.actor)
        (described,) = describe_actions([action], subject)
        return Response(PreviewSerializer(described | vars(found)).data)

    def perform(self, action: BaseAction[Subject], subject: Subject) -> object:
        """Perform the action with the values in the request's body, and return its outcome."""
        key = self.request.data.get("key") if isinstance(self.request.data, Mapping) else None
        # A retry must get its answer even if the first call ended the phase that allowed it.
        if not (isinstance(key, str) and action.was_done(subject, self.actor, key.strip())):
            action.require(subject, self.actor)
        values = self.cleaned(ActionForm, action=action, subject=subject)
        return action.perform(subject, actor=self.actor, **values)


class Actions(OfferingEndpoint):
    serializer_class = DescribedSerializer

    @extend_schema(
        summary="List what you can do to an offering now", responses=DescribedSerializer(many=True)
    )
    def get(self, request: Request, code: str) -> Response:
        offering = self.offering(code)
        return self.paged(describe_actions(offered_actions(offering, self.actor), offering))


class OneAction(ActionEndpoint):
    def delay_deadline(self, **values: Any) -> AbstractContextManager[object]:
        return delay_next_step(self.offering(values["code"]))

    @extend_schema(
        summary="See what an action would do",
        operation_id="offerings_actions_preview",
        responses=PreviewSerializer,
    )
    def get(self, request: Request, code: str, name: str) -> Response:
        offering = self.offering(code)
        return self.preview(action_or_404(offering, name), offering)

    @extend_schema(
        summary="Do an action", request={"application/json": ANY_OBJECT}, responses=OfferingDetailSerializer
    )
    def post(self, request: Request, code: str, name: str) -> Response:
        """Perform an action, such as `submit_aviso` or `execute_instruction`, and return the offering."""
        offering = self.offering(code)
        outcome = self.perform(action_or_404(offering, name), offering)
        return self.detail(outcome.code if isinstance(outcome, Offering) else code)


class Procedures(PublicEndpoint):
    serializer_class = ProcedureSerializer

    @extend_schema(summary="List the procedures, with their terms", responses=ProcedureSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.paged([_described(procedure) for procedure in all_procedures().values()])


def _described(procedure: Procedure) -> dict[str, Any]:
    asked = {name: term for name, term in procedure.terms_class.declared().items() if term.use is Use.ASKED}
    schema = fields_schema({name: term.form_field() for name, term in asked.items()})
    return {
        "name": procedure.name,
        "market": procedure.market,
        "title": procedure.title,
        "explanation": procedure.summary,
        "input": schema | {"required": [name for name, term in asked.items() if term.is_required]},
    }


urlpatterns = [
    path("offerings/<slug:code>/actions/", Actions.as_view(), name="actions"),
    path("offerings/<slug:code>/actions/<slug:name>/", OneAction.as_view(), name="action"),
    path("procedures/", Procedures.as_view(), name="procedures"),
]
