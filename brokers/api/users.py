from collections.abc import Callable, Mapping
from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from brokers.forms.users import InvitationForm, UserForm
from brokers.models import Invitation, User
from brokers.selectors.users import invitations_managed_by, require_manager, users_managed_by
from brokers.services import users as services
from brokers.services.invitations import invite, withdraw_invitation
from brokers.web.api.base import Endpoint
from brokers.web.api.schema import form_request
from brokers.web.api.serializers import RowSerializer


class UserSerializer(RowSerializer):
    broker = serializers.CharField(source="broker.code", allow_null=True)
    has_second_factor = serializers.BooleanField()
    is_linked_to_provider = serializers.BooleanField()
    pending_email = serializers.EmailField(
        source="unconfirmed_email",
        allow_null=True,
        help_text="A new address that the user has yet to confirm.",
    )

    class Meta:
        model = User
        fields = [
            *("id", "username", "first_name", "last_name", "email", "role", "broker"),
            *("manages_users", "is_active", "has_second_factor", "last_login", "pending_email"),
            "is_linked_to_provider",
        ]


class InvitationSerializer(RowSerializer):
    broker = serializers.CharField(source="broker.code", allow_null=True)

    class Meta:
        model = Invitation
        fields = ["id", "email", "role", "broker", "manages_users", "created_at", "expires_at"]


class UserEndpoint(Endpoint):
    serializer_class = UserSerializer

    def managed(self, id: int) -> User:
        return get_object_or_404(users_managed_by(self.actor), pk=id)


class Users(UserEndpoint):
    @extend_schema(summary="List the users you manage", responses=UserSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.paged(users_managed_by(self.actor))


class OneUser(UserEndpoint):
    @extend_schema(summary="Read a user you manage", responses=UserSerializer)
    def get(self, request: Request, id: int) -> Response:
        return self.one(self.managed(id))

    @extend_schema(
        summary="Change a user's name, e-mail or role, or whether they manage users",
        request=form_request(UserForm, partial=True),
        responses=UserSerializer,
    )
    def patch(self, request: Request, id: int) -> Response:
        """A new `email` shows as `pending_email` until the user, signed in, opens the link mailed to it."""
        user = self.managed(id)
        body: Any = request.data
        if isinstance(body, Mapping):
            body = {"role": user.role, "manages_users": user.manages_users, **dict(body.items())}
        form = UserForm.from_json(body, market=self.own_market, user=user)
        services.change_user(user, actor=self.actor, **form.cleaned_or_refused())
        return self.one(user)


def _action(service: Callable[..., None], summary: str) -> Any:
    class Action(UserEndpoint):
        @extend_schema(summary=summary, request=None, responses=UserSerializer)
        def post(self, request: Request, id: int) -> Response:
            service(self.managed(id), actor=self.actor)
            return self.one(self.managed(id))

    return Action.as_view()


class Invitations(Endpoint):
    serializer_class = InvitationSerializer
    ordering = ("-created_at", "pk")

    @extend_schema(summary="List pending invitations", responses=InvitationSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.paged(invitations_managed_by(self.actor))

    @extend_schema(
        summary="Invite a user", request=form_request(InvitationForm), responses={201: InvitationSerializer}
    )
    def post(self, request: Request) -> Response:
        """The link is sent only by e-mail. Only the exchange gives `broker`, to invite its first manager."""
        require_manager(self.actor)
        return self.one(invite(actor=self.actor, **self.cleaned(InvitationForm, actor=self.actor)), 201)


class OneInvitation(Endpoint):
    @extend_schema(summary="Withdraw an invitation", responses={204: None})
    def delete(self, request: Request, id: UUID) -> Response:
        withdraw_invitation(get_object_or_404(invitations_managed_by(self.actor), pk=id), actor=self.actor)
        return Response(status=204)


deactivate = _action(services.deactivate_user, "Deactivate a user, ending their sessions and tokens")
reactivate = _action(services.reactivate_user, "Reactivate a user")
unlock = _action(services.unlock_user, "Lift a user's lock-out")
reset_second_factor = _action(services.reset_second_factor, "Remove a user's lost second factor")
unlink_provider = _action(services.unlink_provider, "Forget who a user is at their identity provider")

urlpatterns = [
    path("users/", Users.as_view(), name="users"),
    path("users/<int:id>/", OneUser.as_view(), name="user"),
    path("users/<int:id>/deactivate/", deactivate, name="user-deactivate"),
    path("users/<int:id>/reactivate/", reactivate, name="user-reactivate"),
    path("users/<int:id>/unlock/", unlock, name="user-unlock"),
    path("users/<int:id>/reset-second-factor/", reset_second_factor, name="user-reset-second-factor"),
    path("users/<int:id>/unlink-provider/", unlink_provider, name="user-unlink-provider"),
    path("invitations/", Invitations.as_view(), name="invitations"),
    path("invitations/<uuid:id>/", OneInvitation.as_view(), name="invitation"),
]
