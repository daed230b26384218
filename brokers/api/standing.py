from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from brokers.forms.market import BrokerDetailsForm, NewBrokerForm, ReinstatementForm, SuspensionForm
from brokers.models import Broker
from brokers.selectors.market import managed_market, supervised_brokers
from brokers.services import standing
from brokers.web.api.base import Endpoint
from brokers.web.api.schema import form_request
from brokers.web.api.serializers import RowSerializer
from brokers.web.filters import BrokerFilter


class BrokerSerializer(RowSerializer):
    class Meta:
        model = Broker
        fields = ["code", "market", *standing.EDITABLE, *standing.STANDING]


class BrokerEndpoint(Endpoint):
    serializer_class = BrokerSerializer

    def managed(self, code: str) -> Broker:
        return get_object_or_404(managed_market(self.actor).brokers, code=code)


class Brokers(BrokerEndpoint):
    filterset_class = BrokerFilter
    ordering = ("code",)

    @extend_schema(summary="List the market's brokers", responses=BrokerSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.paged(supervised_brokers(self.actor))

    @extend_schema(
        summary="Register a broker", request=form_request(NewBrokerForm), responses={201: BrokerSerializer}
    )
    def post(self, request: Request) -> Response:
        details = self.cleaned(NewBrokerForm, market=managed_market(self.actor))
        return self.one(standing.register_broker(actor=self.actor, **details), 201)


class OneBroker(BrokerEndpoint):
    @extend_schema(summary="Read a broker")
    def get(self, request: Request, code: str) -> Response:
        return self.one(get_object_or_404(supervised_brokers(self.actor), code=code))

    @extend_schema(summary="Change a broker's details", request=form_request(BrokerDetailsForm, partial=True))
    def patch(self, request: Request, code: str) -> Response:
        broker = self.managed(code)
        standing.change_broker(broker, actor=self.actor, **self.changes(BrokerDetailsForm))
        return self.one(broker)


class Suspension(BrokerEndpoint):
    @extend_schema(summary="Suspend a broker", request=form_request(SuspensionForm))
    def post(self, request: Request, code: str) -> Response:
        broker = self.managed(code)
        standing.suspend_broker(broker, actor=self.actor, **self.cleaned(SuspensionForm))
        return self.one(broker)


class Reinstatement(BrokerEndpoint):
    @extend_schema(summary="Reinstate a broker", request=form_request(ReinstatementForm))
    def post(self, request: Request, code: str) -> Response:
        broker = self.managed(code)
        standing.reinstate_broker(broker, actor=self.actor, **self.cleaned(ReinstatementForm))
        return self.one(broker)


urlpatterns = [
    path("brokers/", Brokers.as_view(), name="brokers"),
    path("brokers/<slug:code>/", OneBroker.as_view(), name="broker"),
    path("brokers/<slug:code>/suspend/", Suspension.as_view(), name="broker-suspend"),
    path("brokers/<slug:code>/reinstate/", Reinstatement.as_view(), name="broker-reinstate"),
]
