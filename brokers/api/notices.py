import django_filters
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from brokers.models import Notice
from brokers.selectors.notices import notices_of
from brokers.services.notices import mark_read
from brokers.web.api.base import Endpoint
from brokers.web.api.serializers import RowSerializer
from brokers.web.filters import YesOrNoFilter


class NoticeSerializer(RowSerializer):
    subject = serializers.CharField()
    body = serializers.CharField()

    class Meta:
        model = Notice
        fields = ["id", "subject", "body", "path", "created_at", "read_at"]


class NoticeFilter(django_filters.FilterSet):
    unread = YesOrNoFilter("read_at", "isnull")

    class Meta:
        model = Notice
        fields: list[str] = []


class Notices(Endpoint):
    serializer_class = NoticeSerializer
    filterset_class = NoticeFilter
    ordering = ("-pk",)

    @extend_schema(summary="List your notices, newest first", responses=NoticeSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.paged(notices_of(self.actor))


class ReadAll(Endpoint):
    @extend_schema(
        operation_id="notices_read_all",
        summary="Mark all your notices read",
        request=None,
        responses={204: None},
    )
    def post(self, request: Request) -> Response:
        mark_read(notices_of(self.actor), actor=self.actor)
        return Response(status=204)


class ReadOne(Endpoint):
    serializer_class = NoticeSerializer

    @extend_schema(summary="Mark a notice read", request=None, responses=NoticeSerializer)
    def post(self, request: Request, id: int) -> Response:
        notice = notices_of(self.actor).filter(pk=id)
        mark_read(notice, actor=self.actor)
        return self.one(get_object_or_404(notice))


urlpatterns = [
    path("notices/", Notices.as_view(), name="notices"),
    path("notices/read/", ReadAll.as_view(), name="notices-read"),
    path("notices/<int:id>/read/", ReadOne.as_view(), name="notice-read"),
]
