from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from brokers.domain.access import broker_of
from brokers.domain.identity import fails_check_digit
from brokers.forms.investors import InvestorChangeForm, InvestorUploadForm, NewInvestorForm
from brokers.lib.refusals import refuse_if_any
from brokers.models import Investor
from brokers.selectors.investors import investors_of
from brokers.services.investor_imports import has_one_writer
from brokers.services.investors import change_investor, import_investors, register_investor
from brokers.spreadsheets.investors import InvestorFile, investor_export, investor_template
from brokers.spreadsheets.preview import notes_of
from brokers.web.api.base import Endpoint
from brokers.web.api.schema import TABLE_DOWNLOAD, form_request
from brokers.web.api.serializers import RowSerializer
from brokers.web.filters import InvestorFilter


class InvestorSerializer(RowSerializer):
    fails_check_digit = serializers.SerializerMethodField(
        help_text="True for a document that a manager accepted with `check_digit_reason`."
    )

    class Meta:
        model = Investor
        fields = ["id", "document_type", "document_number", *Investor.EDITABLE, "fails_check_digit"]

    def get_fails_check_digit(self, investor: Investor) -> bool:
        return fails_check_digit(investor.broker.market.country, investor)


class InvestorImportSerializer(serializers.Serializer):
    new = serializers.IntegerField()
    changed = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    notes = serializers.ListField(child=serializers.CharField(), help_text="What was skipped or assumed.")


def _summary(file: InvestorFile) -> dict[str, object]:
    counts = {"new": len(file.new), "changed": len(file.changed), "unchanged": file.unchanged}
    return {**counts, "notes": [*notes_of(file.table), *file.notes]}


class Investors(Endpoint):
    serializer_class = InvestorSerializer
    filterset_class = InvestorFilter
    ordering = ("search_name", "pk")

    @extend_schema(summary="List your firm's investors", responses=InvestorSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.paged(investors_of(self.actor))

    @extend_schema(
        summary="Register an investor",
        request=form_request(NewInvestorForm),
        responses={201: InvestorSerializer},
    )
    def post(self, request: Request) -> Response:
        broker_of(self.actor)
        return self.one(register_investor(actor=self.actor, **self.cleaned(NewInvestorForm)), 201)


class OneInvestor(Endpoint):
    serializer_class = InvestorSerializer

    @extend_schema(summary="Read an investor")
    def get(self, request: Request, id: int) -> Response:
        return self.one(get_object_or_404(investors_of(self.actor), pk=id))

    @extend_schema(
        summary="Change or deactivate an investor", request=form_request(InvestorChangeForm, partial=True)
    )
    def patch(self, request: Request, id: int) -> Response:
        investor = get_object_or_404(investors_of(self.actor), pk=id)
        change_investor(investor, actor=self.actor, **self.changes(InvestorChangeForm))
        return self.one(investor)


class InvestorImport(Endpoint):
    # Otherwise the key's transaction would hold SQLite's writer while the whole file is read and stored.
    is_safe_to_repeat = has_one_writer()

    @extend_schema(
        summary="Register all the investors of a spreadsheet, or none",
        request=form_request(InvestorUploadForm),
        responses={201: InvestorImportSerializer},
    )
    def post(self, request: Request) -> Response:
        """On SQLite a large file is saved in parts. If it stops half way, send it again to add the rest."""
        broker_of(self.actor)
        cleaned = self.cleaned(InvestorUploadForm)
        file = import_investors(
            cleaned["source"],
            actor=self.actor,
            update_existing=cleaned["update_existing"],
            answers=cleaned["answers"],
        )
        return Response(_summary(file), 201)


class InvestorImportPreview(Endpoint):
    is_safe_to_repeat = True

    @extend_schema(
        summary="Check a spreadsheet of investors, changing nothing",
        request=form_request(InvestorUploadForm),
        responses=InvestorImportSerializer,
    )
    def post(self, request: Request) -> Response:
        broker = broker_of(self.actor)
        cleaned = self.cleaned(InvestorUploadForm)
        file = InvestorFile(broker, cleaned["source"], cleaned["update_existing"], answers=cleaned["answers"])
        refuse_if_any(file.problems)
        return Response(_summary(file))


class InvestorTemplate(Endpoint):
    @extend_schema(summary="Download the template for investors", **TABLE_DOWNLOAD)
    def get(self, request: Request, file_format: str) -> FileResponse:
        return investor_template(broker_of(self.actor).market, file_format)


class InvestorExport(Endpoint):
    filterset_class = InvestorFilter

    @extend_schema(summary="Export your firm's investors", filters=True, **TABLE_DOWNLOAD)
    def get(self, request: Request, file_format: str) -> FileResponse:
        return investor_export(self.filter_queryset(investors_of(self.actor)), self.own_market, file_format)


urlpatterns = [
    path("investors/", Investors.as_view(), name="investors"),
    path("investors/<int:id>/", OneInvestor.as_view(), name="investor"),
    path("investors/import/", InvestorImport.as_view(), name="investor-import"),
    path("investors/import/preview/", InvestorImportPreview.as_view(), name="investor-import-preview"),
    path("investors/template.<slug:file_format>", InvestorTemplate.as_view(), name="investor-template"),
    path("investors/export.<slug:file_format>", InvestorExport.as_view(), name="investor-export"),
]
