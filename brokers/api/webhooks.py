from uuid import UUID

from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from brokers.forms.webhooks import WebhookForm
from brokers.models import Webhook, WebhookDelivery
from brokers.selectors.webhooks import deliveries_of, webhooks_of
from brokers.services.webhook_delivery.outbox import TOPICS
from brokers.services.webhooks import send_again, send_test, subscribe, unsubscribe
from brokers.web.api.base import Endpoint
from brokers.web.api.schema import form_request
from brokers.web.api.serializers import RowSerializer


class WebhookTopicSerializer(serializers.Serializer):
    name = serializers.CharField()
    description = serializers.CharField()


class WebhookSerializer(RowSerializer):
    topics = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = Webhook
        fields = ["id", "url", "topics", "created_at", "disabled_at", "paused_until"]


class NewWebhookSerializer(WebhookSerializer):
    secret = serializers.CharField(read_only=True)

    class Meta(WebhookSerializer.Meta):
        fields = [*WebhookSerializer.Meta.fields, "secret"]


class DeliveryAttemptSerializer(serializers.Serializer):
    at = serializers.DateTimeField()
    status = serializers.IntegerField(allow_null=True)
    failure = serializers.ChoiceField(["status", "no_answer", "tls", "not_allowed"], allow_null=True)
    retry_after = serializers.DateTimeField(required=False, help_text="The time that the receiver asked for.")


class WebhookDeliverySerializer(RowSerializer):
    id = serializers.UUIDField(source="message_id", help_text="Sent as the `webhook-id` header.")
    attempts = DeliveryAttemptSerializer(many=True)

    class Meta:
        model = WebhookDelivery
        fields = ["id", "topic", "body", "created_at", "state", "due_at", "attempts"]


class WebhookTopics(Endpoint):
    serializer_class = WebhookTopicSerializer

    @extend_schema(summary="List the topics", responses=WebhookTopicSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.paged([{"name": name, "description": TOPICS[name]} for name in sorted(TOPICS)])


class Webhooks(Endpoint):
    serializer_class = WebhookSerializer
    ordering = ("-created_at", "pk")

    @extend_schema(summary="List your webhooks", responses=WebhookSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.paged(webhooks_of(self.actor))

    @extend_schema(
        summary="Subscribe", request=form_request(WebhookForm), responses={201: NewWebhookSerializer}
    )
    def post(self, request: Request) -> Response:
        """The operator must have allowed the host. The signing secret is shown this once."""
        webhook = subscribe(actor=self.actor, **self.cleaned(WebhookForm))
        return Response(NewWebhookSerializer(webhook).data, 201, headers={"Cache-Control": "no-store"})


class WebhookEndpoint(Endpoint):
    serializer_class = WebhookDeliverySerializer

    def own(self, id: UUID) -> Webhook:
        return get_object_or_404(webhooks_of(self.actor), pk=id)


class OneWebhook(WebhookEndpoint):
    @extend_schema(summary="Unsubscribe", responses={204: None})
    def delete(self, request: Request, id: UUID) -> Response:
        unsubscribe(self.own(id), actor=self.actor)
        return Response(status=204)


class WebhookPing(WebhookEndpoint):
    @extend_schema(summary="Queue a test message", request=None, responses={202: WebhookDeliverySerializer})
    def post(self, request: Request, id: UUID) -> Response:
        return self.one(send_test(self.own(id), actor=self.actor), 202)


class WebhookDeliveries(WebhookEndpoint):
    ordering = ("-pk",)

    @extend_schema(summary="Read the delivery log", responses=WebhookDeliverySerializer(many=True))
    def get(self, request: Request, id: UUID) -> Response:
        return self.paged(deliveries_of(self.own(id)))


class WebhookResend(WebhookEndpoint):
    @extend_schema(summary="Queue a message again", request=None, responses={202: WebhookDeliverySerializer})
    def post(self, request: Request, id: UUID, message_id: UUID) -> Response:
        delivery = get_object_or_404(deliveries_of(self.own(id)), message_id=message_id)
        send_again(delivery, actor=self.actor)
        return self.one(delivery, 202)


urlpatterns = [
    path("webhooks/", Webhooks.as_view(), name="webhooks"),
    path("webhooks/topics/", WebhookTopics.as_view(), name="webhook-topics"),
    path("webhooks/<uuid:id>/", OneWebhook.as_view(), name="webhook"),
    path("webhooks/<uuid:id>/ping/", WebhookPing.as_view(), name="webhook-ping"),
    path("webhooks/<uuid:id>/deliveries/", WebhookDeliveries.as_view(), name="webhook-deliveries"),
    path(
        "webhooks/<uuid:id>/deliveries/<uuid:message_id>/resend/",
        WebhookResend.as_view(),
        name="webhook-resend",
    ),
]
