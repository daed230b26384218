from django.http import Http404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from brokers.forms.users import SecondFactorRequirementForm
from brokers.selectors.second_factor_requirements import group_labels, groups_of
from brokers.services.second_factor_requirements import lift_requirement, require_second_factor
from brokers.web.api.base import Endpoint
from brokers.web.api.schema import form_request


class SecondFactorGroupSerializer(serializers.Serializer):
    group = serializers.CharField(source="name", help_text="A role, or `staff` for a broker's own users.")
    is_required = serializers.BooleanField()
    is_imposed = serializers.BooleanField(help_text="It is required whatever you choose.")
    users = serializers.IntegerField(help_text="The group's active users.")
    users_without = serializers.IntegerField(help_text="Those of them who have no second factor.")
    tokens_without = serializers.IntegerField(help_text="The live API tokens of those who have none.")


class Requirements(Endpoint):
    serializer_class = SecondFactorGroupSerializer

    @extend_schema(
        summary="List the groups of whom you can require a second factor",
        responses=SecondFactorGroupSerializer(many=True),
    )
    def get(self, request: Request) -> Response:
        return self.paged(groups_of(self.actor))


class OneRequirement(Endpoint):
    serializer_class = SecondFactorGroupSerializer

    @extend_schema(
        summary="Require a second factor of a group",
        request=form_request(SecondFactorRequirementForm),
        responses=SecondFactorGroupSerializer,
    )
    def put(self, request: Request, group: str) -> Response:
        """It binds open sessions at once. API tokens stay valid unless you send `revoke_tokens`."""
        self.check_known(group)
        require_second_factor(group, actor=self.actor, **self.cleaned(SecondFactorRequirementForm))
        return self.one(next(each for each in groups_of(self.actor) if each.name == group))

    @extend_schema(summary="Stop requiring a second factor of a group", responses={204: None})
    def delete(self, request: Request, group: str) -> Response:
        self.check_known(group)
        lift_requirement(group, actor=self.actor)
        return Response(status=204)

    def check_known(self, group: str) -> None:
        if group not in group_labels(self.actor):
            raise Http404


urlpatterns = [
    path("second-factor-requirements/", Requirements.as_view(), name="second-factor-requirements"),
    path(
        "second-factor-requirements/<slug:group>/", OneRequirement.as_view(), name="second-factor-requirement"
    ),
]
