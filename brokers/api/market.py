"""These endpoints serve the calendar, the dated settings and the audit trail of the caller's market."""

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from brokers.forms.market import CalendarDayForm, SettingChangeForm
from brokers.models import AuditEvent, MarketSetting
from brokers.selectors.calendar import special_days
from brokers.selectors.market import label_of, managed_market, market_trail, supervised_market
from brokers.selectors.market_settings import setting_state, setting_states
from brokers.services.calendar import close_day, open_day
from brokers.services.market_settings import change_setting, withdraw_setting_change
from brokers.spreadsheets.trail import trail_export
from brokers.web.api.base import Endpoint
from brokers.web.api.schema import TABLE_DOWNLOAD, form_request
from brokers.web.api.serializers import RowSerializer
from brokers.web.filters import TrailFilter


class SpecialDaySerializer(serializers.Serializer):
    day = serializers.DateField()
    is_open = serializers.BooleanField()
    reason = serializers.CharField()
    is_exchange_decision = serializers.BooleanField(help_text="False for a national holiday.")


class SettingChangeSerializer(RowSerializer):
    class Meta:
        model = MarketSetting
        fields = ["id", "value", "effective_from"]


class MarketSettingSerializer(serializers.Serializer):
    name = serializers.CharField(source="setting.name")
    description = serializers.CharField(source="setting.label")
    rule = serializers.CharField()
    default = serializers.CharField(source="setting.default")
    value = serializers.CharField(help_text="The value in force today.")
    changes = SettingChangeSerializer(many=True)


class MarketEventSerializer(RowSerializer):
    actor = serializers.CharField(source="actor_name", help_text="Empty for the scheduler.")
    description = serializers.SerializerMethodField()

    class Meta:
        model = AuditEvent
        fields = ["chain", "sequence", "at", "actor", "kind", "description", "data", "previous_hash", "hash"]

    def get_description(self, event: AuditEvent) -> str:
        return label_of(event.kind)


class CalendarYear(Endpoint):
    serializer_class = SpecialDaySerializer

    @extend_schema(summary="List a year's holidays and closures", responses=SpecialDaySerializer(many=True))
    def get(self, request: Request, year: int) -> Response:
        return self.paged(special_days(self.own_market, year))


class CloseDay(Endpoint):
    @extend_schema(
        summary="Close a trading day", request=form_request(CalendarDayForm), responses={204: None}
    )
    def post(self, request: Request) -> Response:
        close_day(managed_market(self.actor), actor=self.actor, **self.cleaned(CalendarDayForm))
        return Response(status=204)


class OpenDay(Endpoint):
    @extend_schema(summary="Open a closed day", request=form_request(CalendarDayForm), responses={204: None})
    def post(self, request: Request) -> Response:
        open_day(managed_market(self.actor), actor=self.actor, **self.cleaned(CalendarDayForm))
        return Response(status=204)


class MarketSettings(Endpoint):
    serializer_class = MarketSettingSerializer

    @extend_schema(summary="List the market's settings", responses=MarketSettingSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.paged(setting_states(supervised_market(self.actor)))


class SettingChanges(Endpoint):
    serializer_class = MarketSettingSerializer

    @extend_schema(
        summary="Change a setting from a date on",
        request=form_request(SettingChangeForm),
        responses={201: MarketSettingSerializer},
    )
    def post(self, request: Request, name: str) -> Response:
        market = managed_market(self.actor)
        setting = setting_state(market, name).setting
        change_setting(market, setting, actor=self.actor, **self.cleaned(SettingChangeForm, setting=setting))
        return self.one(setting_state(market, name), 201)


class OneSettingChange(Endpoint):
    @extend_schema(summary="Withdraw a change that is not yet in force", responses={204: None})
    def delete(self, request: Request, name: str, id: int) -> Response:
        change = get_object_or_404(managed_market(self.actor).settings, name=name, pk=id)
        withdraw_setting_change(change, actor=self.actor)
        return Response(status=204)


class MarketTrail(Endpoint):
    serializer_class = MarketEventSerializer
    filterset_class = TrailFilter
    ordering = ("-sequence",)

    @extend_schema(summary="Read the market's audit trail", responses=MarketEventSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.paged(market_trail(self.actor))


class MarketTrailExport(Endpoint):
    filterset_class = TrailFilter

    @extend_schema(summary="Export the market's audit trail", filters=True, **TABLE_DOWNLOAD)
    def get(self, request: Request, file_format: str) -> FileResponse:
        return trail_export(self.filter_queryset(market_trail(self.actor)), self.own_market, file_format)


urlpatterns = [
    path("market/calendar/<int:year>/", CalendarYear.as_view(), name="market-calendar"),
    path("market/calendar/close/", CloseDay.as_view(), name="market-calendar-close"),
    path("market/calendar/open/", OpenDay.as_view(), name="market-calendar-open"),
    path("market/settings/", MarketSettings.as_view(), name="market-settings"),
    path("market/settings/<str:name>/changes/", SettingChanges.as_view(), name="market-setting-changes"),
    path(
        "market/settings/<str:name>/changes/<int:id>/",
        OneSettingChange.as_view(),
        name="market-setting-change",
    ),
    path("market/audit/", MarketTrail.as_view(), name="market-trail"),
    path("market/audit/export.<slug:file_format>", MarketTrailExport.as_view(), name="market-trail-export"),
]
