from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.domain.programmes import RULE, balance_of
from auctions.forms.programmes import EntryForm, ProgrammeChangeForm, ProgrammeForm
from auctions.models import Programme, ProgrammeEntry
from auctions.selectors.programmes import PROGRAMME_FACTS, programmes_of, series_of
from auctions.services import programmes as services
from auctions.services.securities import REGISTRARS
from brokers.domain.access import require_role
from brokers.models import Role
from brokers.web.api.base import Endpoint
from brokers.web.api.schema import form_request
from brokers.web.api.serializers import ExactDecimal, RowSerializer


class ProgrammeEntrySerializer(RowSerializer):
    security = serializers.CharField(source="security.isin", allow_null=True)

    class Meta:
        model = ProgrammeEntry
        fields = ["id", "kind", "amount", "day", "security", "reason"]


class ProgrammeSeriesSerializer(serializers.Serializer):
    isin = serializers.CharField(source="security.isin")
    programme_issue = serializers.CharField(source="security.programme_issue")
    series = serializers.CharField(source="security.series")
    placed = ExactDecimal(source="balance.placed")
    repaid = ExactDecimal(source="balance.repaid")
    reserved = ExactDecimal(source="balance.reserved")
    offerings = serializers.ListField(child=serializers.CharField(), help_text="Their codes.")


class ProgrammeSerializer(RowSerializer):
    placed = ExactDecimal(source="balance.placed", help_text="All that was ever placed, here or elsewhere.")
    repaid = ExactDecimal(
        source="balance.repaid", help_text="What came back to the room. Zero unless revolving."
    )
    reserved = ExactDecimal(
        source="balance.reserved", help_text="The most that published avisos may still place."
    )
    room = ExactDecimal(
        source="balance.room", help_text="Negative if a placement elsewhere took reserved room."
    )

    class Meta:
        model = Programme
        fields = ["id", "issuer", *PROGRAMME_FACTS, "placed", "repaid", "reserved", "room"]

    def to_representation(self, instance: Any) -> Any:
        instance.balance = balance_of(instance)
        return super().to_representation(instance)


class ProgrammeDetailSerializer(ProgrammeSerializer):
    securities = serializers.SerializerMethodField()
    entries = ProgrammeEntrySerializer(many=True)

    class Meta(ProgrammeSerializer.Meta):
        fields = [*ProgrammeSerializer.Meta.fields, "securities", "entries"]

    @extend_schema_field(ProgrammeSeriesSerializer(many=True))
    def get_securities(self, programme: Programme) -> Any:
        return ProgrammeSeriesSerializer(series_of(programme), many=True).data


class Programmes(Endpoint):
    serializer_class = ProgrammeSerializer

    @extend_schema(summary="List your market's programmes", responses=ProgrammeSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.paged(programmes_of(self.actor))

    @extend_schema(
        summary="Register a programme",
        request=form_request(ProgrammeForm),
        responses={201: ProgrammeSerializer},
    )
    def post(self, request: Request) -> Response:
        require_role(self.actor, self.own_market.code, *REGISTRARS)
        return self.one(services.register_programme(actor=self.actor, **self.cleaned(ProgrammeForm)), 201)


class OneProgramme(Endpoint):
    serializer_class = ProgrammeDetailSerializer

    @extend_schema(summary="Read a programme")
    def get(self, request: Request, id: int) -> Response:
        return self.one(get_object_or_404(programmes_of(self.actor), pk=id))

    @extend_schema(summary="Change a programme", request=form_request(ProgrammeChangeForm, partial=True))
    def patch(self, request: Request, id: int) -> Response:
        """Once an aviso or an entry counts on it, only the exchange changes it, with a `reason`."""
        programme = get_object_or_404(programmes_of(self.actor), pk=id)
        require_role(self.actor, self.own_market.code, *REGISTRARS)
        changes = self.changes(ProgrammeChangeForm, programme=programme)
        services.change_programme(programme, actor=self.actor, **changes)
        return self.one(programme)


class ProgrammeEntries(Endpoint):
    serializer_class = ProgrammeDetailSerializer

    @extend_schema(
        summary="Record an amount placed or repaid elsewhere",
        request=form_request(EntryForm),
        responses={201: ProgrammeDetailSerializer},
    )
    def post(self, request: Request, id: int) -> Response:
        programme = get_object_or_404(programmes_of(self.actor), pk=id)
        require_role(self.actor, self.own_market.code, Role.EXCHANGE, rule=RULE)
        services.record_entry(programme, actor=self.actor, **self.cleaned(EntryForm, programme=programme))
        return self.one(programme, 201)


urlpatterns = [
    path("programmes/", Programmes.as_view(), name="programmes"),
    path("programmes/<int:id>/", OneProgramme.as_view(), name="programme"),
    path("programmes/<int:id>/entries/", ProgrammeEntries.as_view(), name="programme_entries"),
]
