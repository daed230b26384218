from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.offerings import OfferingEndpoint
from brokers.web.api.serializers import ExactDecimal
from settlement.selectors.proceeds import proceeds_for


class ProceedsTotalsSerializer(serializers.Serializer):
    quantity = ExactDecimal(help_text="Shares or, for debt, nominal.")
    gross = ExactDecimal(help_text="With accrued interest. What the offeror pays is negative.")
    exchanged = ExactDecimal(help_text="The worth of the securities taken instead of cash.")
    fee = ExactDecimal()
    tax = ExactDecimal()
    net = ExactDecimal()


class ProceedsSerializer(serializers.Serializer):
    settled = ProceedsTotalsSerializer()
    due = ProceedsTotalsSerializer()
    total = ProceedsTotalsSerializer()
    late = ExactDecimal(help_text="Of what is due, the cash that failed or is overdue.")
    dropped = ExactDecimal(help_text="The cash abandoned, annulled or in a forced sale. It is in no total.")
    is_booking = serializers.BooleanField(help_text="Trades are still being booked, so the totals will grow.")


class OfferingProceeds(OfferingEndpoint):
    serializer_class = ProceedsSerializer

    @extend_schema(summary="Read what has settled for the offeror, net", responses=ProceedsSerializer)
    def get(self, request: Request, code: str) -> Response:
        """For the colocador, and for the issuer of its own offer."""
        return self.one(proceeds_for(self.offering(code), self.actor))


urlpatterns = [path("offerings/<slug:code>/proceeds/", OfferingProceeds.as_view(), name="proceeds")]
