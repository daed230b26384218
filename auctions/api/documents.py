import io

from django.http import FileResponse, Http404
from django.shortcuts import get_object_or_404
from django.urls import path, reverse
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.offerings import OfferingEndpoint, PublicEndpoint
from auctions.forms.documents import CheckForm
from auctions.models import BulletinEntry, Document
from auctions.selectors import documents as selectors
from auctions.services.documents import own_acta
from auctions.services.dossiers import take_dossier
from auctions.services.drafts import newest_aviso
from auctions.services.rendering import preview_aviso
from auctions.web.downloads import document_response, prospectus_response, timestamp_response
from auctions.web.filters import BulletinFilter
from brokers.lib import keyring
from brokers.models import Market
from brokers.web.api.schema import file_responses, form_request
from brokers.web.api.serializers import RowSerializer

PDF = file_responses("application/pdf")


class DocumentSerializer(RowSerializer):
    url = serializers.SerializerMethodField()
    cites = serializers.CharField(source="cites.number", allow_null=True)

    class Meta:
        model = Document
        fields = ["code", "kind", "number", "audience", "market", "issued_at", "cites", "url"]

    def get_url(self, document: Document) -> str:
        return self.context["request"].build_absolute_uri(reverse("api:document", args=[document.code]))


class CheckedDocumentSerializer(DocumentSerializer):
    sha256 = serializers.SerializerMethodField()

    class Meta(DocumentSerializer.Meta):
        fields = [*DocumentSerializer.Meta.fields, "sha256"]

    def get_sha256(self, document: Document) -> str | None:
        return selectors.sha256_of(document)


class BulletinEntrySerializer(RowSerializer):
    offering = serializers.CharField(source="offering.code", allow_null=True)
    document = serializers.CharField(source="document.code", allow_null=True)
    title = serializers.CharField()
    body = serializers.CharField()
    facts = serializers.ListField(
        child=serializers.ListField(child=serializers.CharField()),
        help_text="The aviso's terms or the result's figures, each as a label and its value.",
    )

    class Meta:
        model = BulletinEntry
        fields = ["day", "section", "title", "body", "facts", "offering", "document", "created_at"]


class KeySerializer(serializers.Serializer):
    key = serializers.CharField(help_text="The Ed25519 public key, in hexadecimal.")
    fingerprint = serializers.CharField()
    is_current = serializers.BooleanField()


class SealSerializer(serializers.Serializer):
    format = serializers.CharField()
    offering = serializers.CharField()
    at = serializers.CharField()
    root = serializers.CharField()  # type: ignore[assignment]
    signature = serializers.DictField()


class Documents(PublicEndpoint):
    serializer_class = DocumentSerializer

    @extend_schema(summary="List an offering's documents", responses=DocumentSerializer(many=True))
    def get(self, request: Request, code: str) -> Response:
        return self.paged(selectors.documents_of(self.offering(code), request.user))


class OneDocument(PublicEndpoint):
    @extend_schema(summary="Download a document", responses=PDF)
    def get(self, request: Request, code: str) -> FileResponse:
        document = get_object_or_404(selectors.visible_documents(request.user), code=code)
        return document_response(document, request.user)


class DocumentTimestamp(PublicEndpoint):
    @extend_schema(
        summary="Download a document's RFC 3161 time-stamp",
        responses=file_responses("application/octet-stream"),
    )
    def get(self, request: Request, code: str) -> FileResponse:
        """The answer is 400 while it has none, as always when the portal uses no authority."""
        return timestamp_response(get_object_or_404(selectors.visible_documents(request.user), code=code))


class OwnActa(OfferingEndpoint):
    @extend_schema(summary="Download an acta with the orders that your firm may see", responses=PDF)
    def get(self, request: Request, code: str, acta: str) -> FileResponse:
        offering = self.offering(code)
        public_acta = selectors.public_acta_or_404(offering, acta, self.actor)
        return document_response(own_acta(public_acta, offering, self.actor), self.actor)


class Preview(OfferingEndpoint):
    @extend_schema(summary="Preview a draft's aviso", responses=PDF)
    def get(self, request: Request, code: str) -> FileResponse:
        offering = newest_aviso(self.offering(code), self.actor)
        if offering.is_public:
            raise Http404
        return FileResponse(io.BytesIO(preview_aviso(offering)), filename=f"borrador-{code}.pdf")


class Prospectus(PublicEndpoint):
    @extend_schema(
        summary="Download the prospectus",
        parameters=[OpenApiParameter("correction", bool, description="That of the pending correction.")],
        responses=PDF,
    )
    def get(self, request: Request, code: str) -> FileResponse:
        offering = self.offering(code)
        is_of_correction = serializers.BooleanField().run_validation(request.GET.get("correction") or False)
        return prospectus_response(newest_aviso(offering, request.user) if is_of_correction else offering)


class Dossier(OfferingEndpoint):
    @extend_schema(summary="Download the dossier", responses=file_responses("application/zip"))
    def get(self, request: Request, code: str) -> FileResponse:
        """The regulator and the exchange can take it once adjudication ends. `prorrata verify` reads it."""
        return take_dossier(self.offering(code), actor=self.actor)


class Check(PublicEndpoint):
    permission_classes = [AllowAny]
    serializer_class = CheckedDocumentSerializer

    @extend_schema(summary="Check a document by its code or its file", request=form_request(CheckForm))
    def post(self, request: Request) -> Response:
        """The answer is 404 if the portal did not issue the document, or if the file differs by a byte."""
        found = selectors.document_matching(**self.cleaned(CheckForm, market=Market()))
        if found is None:
            raise Http404
        return self.one(found)


class Bulletin(PublicEndpoint):
    serializer_class = BulletinEntrySerializer
    filterset_class = BulletinFilter
    ordering = ("-day", "-pk")

    @extend_schema(summary="List a market's boletín entries", responses=BulletinEntrySerializer(many=True))
    def get(self, request: Request, market: str) -> Response:
        return self.paged(selectors.bulletin_entries(get_object_or_404(Market, pk=market)))


class Keys(PublicEndpoint):
    serializer_class = KeySerializer

    @extend_schema(
        summary="List the public keys that sign receipts and dossiers", responses=KeySerializer(many=True)
    )
    def get(self, request: Request) -> Response:
        return self.paged(keyring.public_keys())


class Seals(PublicEndpoint):
    serializer_class = SealSerializer

    @extend_schema(summary="List the signed Merkle roots of a book", responses=SealSerializer(many=True))
    def get(self, request: Request, code: str) -> Response:
        return self.paged([seal.statement for seal in self.offering(code).seals.defer("branches")])


urlpatterns = [
    path("offerings/<slug:code>/documents/", Documents.as_view(), name="documents"),
    path("offerings/<slug:code>/documents/<slug:acta>/own/", OwnActa.as_view(), name="own-acta"),
    path("offerings/<slug:code>/preview/", Preview.as_view(), name="aviso-preview"),
    path("offerings/<slug:code>/prospectus/", Prospectus.as_view(), name="prospectus"),
    path("offerings/<slug:code>/seals/", Seals.as_view(), name="seals"),
    path("offerings/<slug:code>/dossier/", Dossier.as_view(), name="dossier"),
    path("documents/check/", Check.as_view(), name="check-document"),
    path("documents/<slug:code>/", OneDocument.as_view(), name="document"),
    path("documents/<slug:code>/timestamp/", DocumentTimestamp.as_view(), name="document-timestamp"),
    path("bulletins/<slug:market>/", Bulletin.as_view(), name="bulletin"),
    path("keys/", Keys.as_view(), name="keys"),
]
