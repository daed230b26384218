from typing import cast
from uuid import UUID

from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from brokers.forms.tokens import TokenForm
from brokers.models import Token
from brokers.selectors.tokens import tokens_of
from brokers.services.tokens import issue_token, revoke_token
from brokers.web.api.base import Endpoint
from brokers.web.api.schema import form_request
from brokers.web.api.serializers import RowSerializer


class TokenSerializer(RowSerializer):
    class Meta:
        model = Token
        fields = ["id", "name", "ending", "created_at", "expires_at", "revoked_at", "is_live"]


class IssuedTokenSerializer(TokenSerializer):
    token = serializers.SerializerMethodField(help_text="The secret. It is shown this once.")

    class Meta(TokenSerializer.Meta):
        fields = [*TokenSerializer.Meta.fields, "token"]

    def get_token(self, token: Token) -> str:
        return self.context["secret"]


class Tokens(Endpoint):
    serializer_class = TokenSerializer
    ordering = ("-created_at", "pk")

    @extend_schema(summary="List your tokens", responses=TokenSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.paged(tokens_of(self.actor))

    @extend_schema(
        summary="Create a token", request=form_request(TokenForm), responses={201: IssuedTokenSerializer}
    )
    def post(self, request: Request) -> Response:
        """The new token expires no later than the caller's, so a stolen token cannot renew itself."""
        token, secret = issue_token(
            actor=self.actor, no_later_than=cast(Token, request.auth).expires_at, **self.cleaned(TokenForm)
        )
        body = IssuedTokenSerializer(token, context={"secret": secret}).data
        return Response(body, 201, headers={"Cache-Control": "no-store"})


class OneToken(Endpoint):
    @extend_schema(summary="Revoke a token", responses={204: None})
    def delete(self, request: Request, id: UUID) -> Response:
        revoke_token(get_object_or_404(tokens_of(self.actor), pk=id), actor=self.actor)
        return Response(status=204)


urlpatterns = [
    path("tokens/", Tokens.as_view(), name="tokens"),
    path("tokens/<uuid:id>/", OneToken.as_view(), name="token"),
]
