from contextlib import AbstractContextManager
from typing import Any
from uuid import UUID

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.orders import OrdersEndpoint
from auctions.forms.guards import FirmControlsForm, GuardForm
from auctions.models import Offering, PendingEntry
from auctions.selectors.guards import entry_or_404, guard_settings, order_limits, waiting_entries
from auctions.services import guards
from auctions.services.arrivals import delay_next_step
from brokers.domain.access import broker_of
from brokers.lib.currencies import CURRENCIES
from brokers.web.api.base import Endpoint
from brokers.web.api.schema import form_request
from brokers.web.api.serializers import DECIMAL_TEXT, ExactDecimal, RowSerializer

CONTROLS = {
    "type": "object",
    "properties": {
        **{code: DECIMAL_TEXT | {"nullable": True} for code in CURRENCIES},
        "needs_approval": {"type": "boolean"},
    },
}


class GuardSerializer(serializers.Serializer):
    lowest_price = ExactDecimal(allow_null=True)
    highest_price = ExactDecimal(allow_null=True)
    largest_quantity = serializers.IntegerField(allow_null=True)
    needs_approval = serializers.BooleanField()


class PendingEntrySerializer(RowSerializer):
    offering = serializers.CharField(source="offering.code")
    author = serializers.CharField(source="author.username")

    class Meta:
        model = PendingEntry
        fields = ["id", "offering", "author", "created_at", "status", "amends", "orders"]


def _as_stated(request: Request, controls: dict[str, Any]) -> dict[str, Any]:
    """Leave out a `needs_approval` that is missing or null, which the form would read as false."""
    is_stated = request.data.get("needs_approval") not in (None, "")
    return {name: value for name, value in controls.items() if name != "needs_approval" or is_stated}


class Guards(OrdersEndpoint):
    @extend_schema(summary="Read your firm's controls for an offering", responses=GuardSerializer)
    def get(self, request: Request, code: str) -> Response:
        return Response(guard_settings(self.traded(code), broker_of(self.actor)))

    @extend_schema(
        summary="Set your firm's controls", request=form_request(GuardForm), responses=GuardSerializer
    )
    def put(self, request: Request, code: str) -> Response:
        """A limit that is left out is cleared. `needs_approval` is the whole firm's: only `false` ends it."""
        return self._save(request, self.traded(code), self.cleaned(GuardForm))

    @extend_schema(
        summary="Change some of your firm's controls",
        request=form_request(GuardForm, partial=True),
        responses=GuardSerializer,
    )
    def patch(self, request: Request, code: str) -> Response:
        """A control that is left out stays as it is. Null clears a limit; only `false` ends the approvals."""
        return self._save(request, self.traded(code), self.changes(GuardForm))

    def _save(self, request: Request, offering: Offering, controls: dict[str, Any]) -> Response:
        guards.set_guards(offering, actor=self.actor, **_as_stated(request, controls))
        return self.get(request, offering.code)


class FirmControls(Endpoint):
    @extend_schema(summary="Read your firm's controls for every offering", responses={200: CONTROLS})
    def get(self, request: Request) -> Response:
        """Each of the market's currencies gives the largest order: nominal for debt, and cash for shares."""
        broker = broker_of(self.actor)
        limits = dict.fromkeys(broker.market.currencies) | order_limits(broker)
        return Response({**limits, "needs_approval": broker.orders_need_approval})

    @extend_schema(
        summary="Change your firm's controls for every offering",
        request={"application/json": CONTROLS},
        responses={200: CONTROLS},
    )
    def patch(self, request: Request) -> Response:
        """A control that is left out stays as it is. Null clears a limit; only `false` ends the approvals."""
        guards.managed_firm(self.actor)
        limits = _as_stated(request, self.changes(FirmControlsForm))
        needs_approval = limits.pop("needs_approval", None)
        guards.set_firm_controls(limits, actor=self.actor, needs_approval=needs_approval)
        return self.get(request)


class PendingEntries(OrdersEndpoint):
    ordering = ("created_at", "pk")

    @extend_schema(summary="List the orders that await approval", responses=PendingEntrySerializer(many=True))
    def get(self, request: Request) -> Response:
        page = self.paginate_queryset(waiting_entries(self.actor))
        return self.get_paginated_response(PendingEntrySerializer(page, many=True).data)


class Approve(OrdersEndpoint):
    def delay_deadline(self, **values: Any) -> AbstractContextManager[object]:
        return delay_next_step(entry_or_404(self.actor, values["id"]).offering)

    @extend_schema(summary="Approve a colleague's orders", request=None, responses={204: None})
    def post(self, request: Request, id: UUID) -> Response:
        guards.approve_entry(entry_or_404(self.actor, id), actor=self.actor, request=self.arrival)
        return Response(status=204)


class Reject(OrdersEndpoint):
    @extend_schema(
        summary="Reject or withdraw orders that await approval", request=None, responses={204: None}
    )
    def post(self, request: Request, id: UUID) -> Response:
        guards.reject_entry(entry_or_404(self.actor, id), actor=self.actor)
        return Response(status=204)


urlpatterns = [
    path("order-limits/", FirmControls.as_view(), name="firm-controls"),
    path("offerings/<slug:code>/guards/", Guards.as_view(), name="guards"),
    path("pending-orders/", PendingEntries.as_view(), name="pending-orders"),
    path("pending-orders/<uuid:id>/approve/", Approve.as_view(), name="approve-orders"),
    path("pending-orders/<uuid:id>/reject/", Reject.as_view(), name="reject-orders"),
]
