from collections.abc import Callable
from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.offerings import PublicEndpoint
from auctions.domain import lots
from auctions.forms.lots import AnnounceUpdateForm, LotColourForm, NewUpdateForm, SuspendUpdateForm, UnitForm
from auctions.models import LotLine, LotList
from auctions.selectors import lots as selectors
from auctions.services import lot_lists
from auctions.services.quotes import load_quotes
from brokers.domain.access import require_role
from brokers.models import Role
from brokers.services.accounts import choose_lot_colour
from brokers.spreadsheets.preview import notes_of
from brokers.web.api.base import Endpoint
from brokers.web.api.schema import form_request
from brokers.web.api.serializers import ExactDecimal, RowSerializer
from brokers.web.forms.base import MarketForm
from brokers.web.uploads.forms import UploadForm


def _per_unit(name: str) -> ExactDecimal:
    return ExactDecimal(source=f"listing.{name}", allow_null=True, help_text="Per trading unit.")


class TradingUnitSerializer(serializers.Serializer):
    symbol = serializers.CharField(source="security.symbol")
    isin = serializers.CharField(source="security.isin")
    trading_unit = serializers.IntegerField(source="security.trading_unit")
    fraction_code = serializers.CharField(allow_null=True)
    quote_per_share = ExactDecimal(allow_null=True)
    previous_quote = _per_unit("previous_quote")
    lower_limit = _per_unit("lower_limit")
    upper_limit = _per_unit("upper_limit")
    ex_rights_price = _per_unit("ex_rights_price")
    allows_repos = serializers.BooleanField()
    allows_lending = serializers.BooleanField()
    allows_forwards_with_premium = serializers.BooleanField(source="allows_lending")
    allows_use_as_their_collateral = serializers.BooleanField(source="allows_lending")
    counts_as_lendable_holding = serializers.BooleanField(source="allows_lending")
    index_factor = ExactDecimal(
        allow_null=True, help_text="Of its last change: the new quote times this is the old."
    )


class LotLineSerializer(RowSerializer):
    symbol = serializers.CharField(source="security.symbol")

    class Meta:
        model = LotLine
        fields = [
            "symbol",
            "old_unit",
            "proposed_unit",
            "new_unit",
            "quoted_sessions",
            "lowest",
            "highest",
            "reason",
            "index_factor",
        ]


class LotUpdateSerializer(RowSerializer):
    status = serializers.CharField()

    class Meta:
        model = LotList
        fields = ["id", "status", "is_quarterly", "evaluated_on", "announced_on", "effective_on", "reason"]


class LotUpdateDetailSerializer(LotUpdateSerializer):
    lines = serializers.SerializerMethodField()

    class Meta(LotUpdateSerializer.Meta):
        fields = [*LotUpdateSerializer.Meta.fields, "lines"]

    @extend_schema_field(LotLineSerializer(many=True))
    def get_lines(self, update: LotList) -> Any:
        return LotLineSerializer(selectors.lines_for(update, self.context["request"].user), many=True).data


class LoadedQuotesSerializer(serializers.Serializer):
    count = serializers.IntegerField()
    notes = serializers.ListField(child=serializers.CharField())


class LotsEndpoint(PublicEndpoint):
    serializer_class: Any = LotUpdateDetailSerializer

    def cleaned_for_exchange(self, form_class: type[MarketForm]) -> dict[str, Any]:
        require_role(self.actor, lots.MARKET, Role.EXCHANGE, rule="LOT-5")
        return self.cleaned(form_class)

    def update(self, id: int) -> LotList:
        return get_object_or_404(selectors.lot_lists_for(self.request.user), pk=id)

    def decide(self, id: int, form_class: type[MarketForm], service: Callable[..., None]) -> Response:
        values, update = self.cleaned_for_exchange(form_class), self.update(id)
        service(update, actor=self.actor, **values)
        return self.one(update)


class TradingUnits(LotsEndpoint):
    serializer_class = TradingUnitSerializer

    @extend_schema(
        summary="List Lima's shares with their trading units", responses=TradingUnitSerializer(many=True)
    )
    def get(self, request: Request) -> Response:
        """The shares whose unit is over 1 make up the list of lots."""
        return self.paged(selectors.shares())


class Updates(LotsEndpoint):
    serializer_class = LotUpdateSerializer
    ordering = ("-pk",)

    @extend_schema(summary="List the updates of the list of lots", responses=LotUpdateSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.paged(selectors.lot_lists_for(request.user))

    @extend_schema(
        summary="Start an update outside the quarterly dates",
        request=form_request(NewUpdateForm),
        responses={201: LotUpdateSerializer},
    )
    def post(self, request: Request) -> Response:
        return self.one(
            lot_lists.start_update(actor=self.actor, **self.cleaned_for_exchange(NewUpdateForm)), 201
        )


class OneUpdate(LotsEndpoint):
    @extend_schema(summary="Read an update, with the evidence for each share")
    def get(self, request: Request, id: int) -> Response:
        return self.one(self.update(id))


class SetUnit(LotsEndpoint):
    @extend_schema(summary="Set a share's unit in a proposed update", request=form_request(UnitForm))
    def post(self, request: Request, id: int) -> Response:
        return self.decide(id, UnitForm, lot_lists.set_unit)


class Announce(LotsEndpoint):
    @extend_schema(summary="Approve and announce an update", request=form_request(AnnounceUpdateForm))
    def post(self, request: Request, id: int) -> Response:
        return self.decide(id, AnnounceUpdateForm, lot_lists.announce)


class Suspend(LotsEndpoint):
    @extend_schema(summary="Suspend an update", request=form_request(SuspendUpdateForm))
    def post(self, request: Request, id: int) -> Response:
        return self.decide(id, SuspendUpdateForm, lot_lists.suspend)


class Quotes(LotsEndpoint):
    @extend_schema(
        summary="Load closing quotes",
        request=form_request(UploadForm),
        responses={201: LoadedQuotesSerializer},
    )
    def post(self, request: Request) -> Response:
        cleaned = self.cleaned_for_exchange(UploadForm)
        file = load_quotes(cleaned["source"], actor=self.actor, answers=cleaned["answers"])
        return Response({"count": len(file.rows), "notes": notes_of(file.table)}, 201)


class Colour(Endpoint):
    @extend_schema(
        summary="Choose the colour of shares in lots",
        request=form_request(LotColourForm),
        responses={204: None},
    )
    def put(self, request: Request) -> Response:
        choose_lot_colour(actor=self.actor, **self.cleaned(LotColourForm))
        return Response(status=204)


urlpatterns = [
    path("lots/", TradingUnits.as_view(), name="lots"),
    path("lots/colour/", Colour.as_view(), name="lot-colour"),
    path("lots/quotes/", Quotes.as_view(), name="load-quotes"),
    path("lots/updates/", Updates.as_view(), name="lot-updates"),
    path("lots/updates/<int:id>/", OneUpdate.as_view(), name="lot-update"),
    path("lots/updates/<int:id>/units/", SetUnit.as_view(), name="set-lot-unit"),
    path("lots/updates/<int:id>/announce/", Announce.as_view(), name="announce-lots"),
    path("lots/updates/<int:id>/suspend/", Suspend.as_view(), name="suspend-lots"),
]
