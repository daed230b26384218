from typing import Any

from django import forms
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.domain.cash import payments_of
from auctions.forms.securities import IssuerForm, SecurityForm, reason_field, repayments_field
from auctions.models import Issuer, Security
from auctions.selectors import securities as selectors
from auctions.services import securities as services
from auctions.web.filters import IssuerFilter, SecurityFilter
from brokers.domain.access import require_role
from brokers.models import Role, User
from brokers.web.api.base import Endpoint
from brokers.web.api.schema import form_request
from brokers.web.api.serializers import ExactDecimal, RowSerializer

ISSUER_FIELDS = ["tax_id", *selectors.ISSUER_FACTS]
SECURITY_FIELDS = [
    "issuer",
    *selectors.SECURITY_FACTS,
    *selectors.SECURITY_STANDING,
    *selectors.EXCHANGE_RULINGS,
]
ISSUER_INPUT = forms.modelform_factory(Issuer, fields=ISSUER_FIELDS)
SECURITY_INPUT = forms.modelform_factory(Security, fields=SECURITY_FIELDS)
SECURITY_INPUT.base_fields["repayments"] = repayments_field()
ISSUER_CORRECTION = type("IssuerCorrection", (ISSUER_INPUT,), {"reason": reason_field()})
SECURITY_CORRECTION = type(
    "SecurityCorrection", (SECURITY_INPUT,), {"repayments": repayments_field(), "reason": reason_field()}
)


class IssuerSerializer(RowSerializer):
    class Meta:
        model = Issuer
        fields = ["id", *ISSUER_FIELDS]


class RepaymentSerializer(serializers.Serializer):
    on = serializers.DateField()
    percent = ExactDecimal(help_text="Of the original nominal.")


class PaymentSerializer(serializers.Serializer):
    due = serializers.DateField()
    days = serializers.IntegerField()
    interest = ExactDecimal(
        allow_null=True, help_text="Per 100 of original nominal. Null until its rate is set."
    )
    principal = ExactDecimal(help_text="Per 100 of original nominal.")


class SecuritySerializer(RowSerializer):
    repayments = RepaymentSerializer(many=True)

    class Meta:
        model = Security
        fields = [*SECURITY_FIELDS, "trading_unit"]


class SecurityDetailSerializer(SecuritySerializer):
    schedule = serializers.SerializerMethodField(help_text="Empty unless it is debt.")

    class Meta(SecuritySerializer.Meta):
        fields = [*SecuritySerializer.Meta.fields, "schedule"]

    @extend_schema_field(PaymentSerializer(many=True))
    def get_schedule(self, security: Security) -> Any:
        return PaymentSerializer(payments_of(security) if security.is_debt else [], many=True).data


class RegisterEndpoint(Endpoint):
    @property
    def viewer(self) -> User:
        require_role(self.actor, self.own_market.code, *services.REGISTRARS, Role.REGULATOR)
        return self.actor

    @property
    def registrar(self) -> User:
        require_role(self.actor, self.own_market.code, *services.REGISTRARS)
        return self.actor


class Issuers(RegisterEndpoint):
    serializer_class = IssuerSerializer
    filterset_class = IssuerFilter

    @extend_schema(summary="List your market's issuers", responses=IssuerSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.paged(selectors.issuers_of(self.viewer))

    @extend_schema(
        summary="Register an issuer", request=form_request(ISSUER_INPUT), responses={201: IssuerSerializer}
    )
    def post(self, request: Request) -> Response:
        details = self.cleaned(IssuerForm, user=self.registrar)
        return self.one(services.register_issuer(actor=self.actor, **details), 201)


class OneIssuer(RegisterEndpoint):
    serializer_class = IssuerSerializer

    @extend_schema(summary="Change an issuer", request=form_request(ISSUER_CORRECTION, partial=True))
    def patch(self, request: Request, id: int) -> Response:
        """The exchange can also send `officers`: the usernames that act for this issuer."""
        issuer = get_object_or_404(selectors.issuers_of(self.registrar), pk=id)
        services.change_issuer(
            issuer, actor=self.actor, **self.changes(IssuerForm, user=self.actor, issuer=issuer)
        )
        return self.one(issuer)


class Securities(RegisterEndpoint):
    serializer_class = SecuritySerializer
    filterset_class = SecurityFilter

    @extend_schema(summary="List your market's securities", responses=SecuritySerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.paged(selectors.securities_of(self.viewer))

    @extend_schema(
        summary="Register a security",
        request=form_request(SECURITY_INPUT),
        responses={201: SecurityDetailSerializer},
    )
    def post(self, request: Request) -> Response:
        details = self.cleaned(SecurityForm, user=self.registrar)
        security = services.register_security(actor=self.actor, **details)
        return Response(SecurityDetailSerializer(security).data, 201)


class OneSecurity(RegisterEndpoint):
    serializer_class = SecurityDetailSerializer

    @extend_schema(summary="Read a security")
    def get(self, request: Request, isin: str) -> Response:
        return self.one(get_object_or_404(selectors.securities_of(self.viewer), isin=isin))

    @extend_schema(summary="Change a security", request=form_request(SECURITY_CORRECTION, partial=True))
    def patch(self, request: Request, isin: str) -> Response:
        """Once an aviso states the security, only the exchange corrects it, with a `reason`."""
        security = get_object_or_404(selectors.securities_of(self.registrar), isin=isin)
        changes = self.changes(SecurityForm, user=self.actor, security=security)
        services.change_security(security, actor=self.actor, **changes)
        return self.one(security)


urlpatterns = [
    path("issuers/", Issuers.as_view(), name="issuers"),
    path("issuers/<int:id>/", OneIssuer.as_view(), name="issuer"),
    path("securities/", Securities.as_view(), name="securities"),
    path("securities/<slug:isin>/", OneSecurity.as_view(), name="security"),
]
