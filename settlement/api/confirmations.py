from django.http import HttpResponseBase
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.offerings import OfferingEndpoint
from brokers.domain.access import require_role
from settlement.downloads.all_confirmations import Confirmations
from settlement.selectors.trades import READERS


class PrintingSerializer(serializers.Serializer):
    ready = serializers.IntegerField()
    total = serializers.IntegerField()


class AllConfirmations(OfferingEndpoint):
    @extend_schema(
        summary="Download the confirmations of all your trades in an offering",
        responses={(200, "application/zip"): OpenApiTypes.BINARY, 202: PrintingSerializer},
    )
    def get(self, request: Request, code: str) -> HttpResponseBase:
        """While they are being printed the answer is 202: ask again. Annulled trades are left out."""
        offering = self.offering(code)
        require_role(self.actor, offering.market_id, *READERS)
        confirmations = Confirmations(offering, self.actor)
        ready, total = confirmations.prepare(), len(confirmations.trades)
        if ready < total:
            return Response({"ready": ready, "total": total}, 202, headers={"Retry-After": "3"})
        return confirmations.download()


urlpatterns = [
    path(
        "offerings/<slug:code>/settlement/confirmations/",
        AllConfirmations.as_view(),
        name="all-confirmations",
    )
]
