"""What can be done to an offering, and what each procedure's aviso states. Both describe their input."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.permissions import IsAuthenticatedOrReadOnly
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.offerings import ANY_OBJECT, OfferingDetailSerializer, OfferingEndpoint
from auctions.contract.procedure import Procedure, all_procedures
from auctions.contract.terms.declaration import Use
from auctions.forms.actions import ActionForm
from auctions.models import Offering
from auctions.services.actions import action_or_404, offered_actions
from auctions.services.arrivals import delay_next_step
from brokers.web.api.base import Endpoint
from brokers.web.api.schema import fields_schema


class DescribedSerializer(serializers.Serializer):
    name = serializers.CharField()
    title = serializers.CharField()
    explanation = serializers.CharField()
    input = serializers.JSONField(help_text="The JSON Schema of the body.")


class ProcedureSerializer(DescribedSerializer):
    market = serializers.CharField()


class Actions(OfferingEndpoint):
    serializer_class = DescribedSerializer

    @extend_schema(
        summary="List what you can do to an offering now", responses=DescribedSerializer(many=True)
    )
    def get(self, request: Request, code: str) -> Response:
        offering = self.offering(code)
        return self.paged(
            [
                {
                    "name": action.name,
                    "title": action.label,
                    "explanation": action.explanation,
                    "input": fields_schema(action.fields(offering)),
                }
                for action in offered_actions(offering, self.actor)
            ]
        )


class OneAction(OfferingEndpoint):
    def delay_deadline(self, **values: Any) -> AbstractContextManager[object]:
        return delay_next_step(self.offering(values["code"]))

    @extend_schema(
        summary="Do an action", request={"application/json": ANY_OBJECT}, responses=OfferingDetailSerializer
    )
    def post(self, request: Request, code: str, name: str) -> Response:
        """Such as `submit_aviso`, `approve_aviso` or `execute_instruction`. Answers with the offering."""
        offering = self.offering(code)
        action = action_or_404(offering, name)
        key = request.data.get("key") if isinstance(request.data, Mapping) else None
        if not (isinstance(key, str) and action.was_done(offering, self.actor, key.strip())):
            action.check_now(offering, self.actor)
        values = self.cleaned(ActionForm, offering=offering, action=action)
        outcome = action(offering, actor=self.actor, **values)
        return self.detail(outcome.code if isinstance(outcome, Offering) else code)


class Procedures(Endpoint):
    permission_classes = [IsAuthenticatedOrReadOnly]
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
