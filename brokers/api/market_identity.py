"""These endpoints serve the legal name, the signers and the logo of the caller's exchange."""

from django.conf import settings
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from brokers.forms.market_identity import LogoForm, NamesForm
from brokers.models import Market
from brokers.selectors.market import managed_market
from brokers.services.market_identity import change_identity
from brokers.web.api.base import Endpoint
from brokers.web.api.schema import form_request


class SignerSerializer(serializers.Serializer):
    name = serializers.CharField()
    title = serializers.CharField()


class MarketIdentitySerializer(serializers.Serializer):
    market = serializers.CharField(source="code")
    name = serializers.CharField()
    legal_name = serializers.CharField(help_text="While it is empty, documents use `name`.")
    signers = SignerSerializer(many=True)
    logo_url = serializers.SerializerMethodField()

    def get_logo_url(self, market: Market) -> str | None:
        return f"{settings.PRORRATA_URL}{market.logo_url}" if market.logo_id else None


class MarketIdentity(Endpoint):
    serializer_class = MarketIdentitySerializer

    @extend_schema(summary="Read the exchange's legal name, signers and logo")
    def get(self, request: Request) -> Response:
        return self.one(self.own_market)

    @extend_schema(
        summary="Change the exchange's legal name or signers", request=form_request(NamesForm, partial=True)
    )
    def patch(self, request: Request) -> Response:
        """Documents that are already issued keep the identity that they were issued with."""
        market = managed_market(self.actor)
        change_identity(market, actor=self.actor, **self.changes(NamesForm))
        return self.one(market)


class MarketLogo(Endpoint):
    serializer_class = MarketIdentitySerializer
    is_safe_to_repeat = True

    @extend_schema(summary="Set the exchange's logo", request=form_request(LogoForm))
    def post(self, request: Request) -> Response:
        """Send a PNG, JPEG or WebP picture of up to 2 MB. It is stored as a PNG on white."""
        market = managed_market(self.actor)
        change_identity(market, actor=self.actor, **self.cleaned(LogoForm))
        return self.one(market)

    @extend_schema(summary="Remove the exchange's logo", responses={204: None})
    def delete(self, request: Request) -> Response:
        change_identity(managed_market(self.actor), actor=self.actor, logo=None)
        return Response(status=204)


urlpatterns = [
    path("market/identity/", MarketIdentity.as_view(), name="market-identity"),
    path("market/identity/logo/", MarketLogo.as_view(), name="market-logo"),
]
