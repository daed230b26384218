from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import path, reverse
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.permissions import IsAuthenticatedOrReadOnly
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.debt import nominal_json, price_and_yield_json, with_prices_and_yields
from auctions.api.securities import PaymentSerializer
from auctions.contract import Procedure, Write
from auctions.contract.terms import Terms
from auctions.domain import yields
from auctions.domain.bulletin_days import publication_deadline
from auctions.domain.cash import announced_payments
from auctions.domain.correction_checks import keeps_lead_time
from auctions.domain.differences import from_aviso_in_force, in_every_series, resubmitted_changes
from auctions.domain.series import drafted_series
from auctions.forms.terms import NewAvisoForm, ProspectusForm, TermsForm
from auctions.models import Offering
from auctions.selectors.checklist import checklist, last_publication_day
from auctions.selectors.corrections import visible_correction
from auctions.selectors.documents import with_document_codes
from auctions.selectors.offerings import offering_or_404, visible_offerings
from auctions.selectors.results import final_result
from auctions.selectors.schedule import next_step
from auctions.services import drafts
from auctions.web.filters import OfferingFilter
from brokers.domain.access import require_role
from brokers.lib.evidence.canonical import plain
from brokers.models import Role
from brokers.web.api.base import Endpoint
from brokers.web.api.schema import form_request
from brokers.web.api.serializers import ExactDecimal, RowSerializer

ANY_OBJECT = {"type": "object", "additionalProperties": True}


class ResultInBriefSerializer(serializers.Serializer):
    price = ExactDecimal(
        allow_null=True,
        help_text="The cut-off or, in a remate, the average. It is a rate if the orders name one.",
    )
    cover = ExactDecimal(allow_null=True, help_text="The first round's demand over the aviso's quantity.")


class OfferingSerializer(RowSerializer):
    procedure = serializers.CharField(source="procedure_name")
    colocador = serializers.CharField(source="colocador.code")
    issuer = serializers.CharField(source="security.issuer.name")
    isin = serializers.CharField(source="security.isin")
    symbol = serializers.CharField(source="security.symbol")
    currency = serializers.CharField(source="security.currency")
    offered_nominal = serializers.SerializerMethodField(help_text="In debt, `quantity` as nominal money.")
    terms = serializers.SerializerMethodField()
    aviso_url = serializers.SerializerMethodField()
    acta_url = serializers.SerializerMethodField()
    result = serializers.SerializerMethodField(help_text="Null unless it is adjudicated.")

    class Meta:
        model = Offering
        fields = [
            *("code", "market", "procedure", "phase", "colocador", "issuer", "isin", "symbol", "currency"),
            *("published_on", "aviso_url", "acta_url", "offered_nominal", "terms", "result"),
        ]

    @extend_schema_field(ExactDecimal(allow_null=True))
    def get_offered_nominal(self, offering: Offering) -> str | None:
        return nominal_json(Terms.of(offering).get("quantity"), offering)

    @extend_schema_field(ResultInBriefSerializer(allow_null=True))
    def get_result(self, offering: Offering) -> Any:
        result = final_result(offering)
        return result and ResultInBriefSerializer(result).data

    def get_aviso_url(self, offering: Any) -> str | None:
        return self._url(offering.aviso_code)

    def get_acta_url(self, offering: Any) -> str | None:
        return self._url(offering.acta_code)

    def _url(self, code: str | None) -> str | None:
        return code and self.context["request"].build_absolute_uri(reverse("api:document", args=[code]))

    @extend_schema_field(ANY_OBJECT)
    def get_terms(self, offering: Offering) -> dict[str, Any]:
        return _terms_of(offering)


def _terms_of(offering: Offering) -> dict[str, Any]:
    terms = Terms.of(offering)
    return plain(
        {name: terms.get(name) for name, term in terms.declared().items() if term.applies_to(offering)}
    )


class DifferenceSerializer(serializers.Serializer):
    label = serializers.CharField()  # type: ignore[assignment]
    old = serializers.CharField(help_text="As the aviso prints it. Blank if it lacks the line.")
    new = serializers.CharField()


class CorrectionSerializer(serializers.Serializer):
    number = serializers.IntegerField()
    status = serializers.CharField(help_text="`draft`, `submitted` or `returned`.")
    reason = serializers.CharField()
    review_comments = serializers.CharField()
    terms = serializers.JSONField(help_text="All the terms, as the correction states them.")
    changes = DifferenceSerializer(
        many=True, help_text="How it differs from the aviso in force, in every series."
    )
    keeps_lead_time = serializers.BooleanField()


class StepSerializer(serializers.Serializer):
    name = serializers.CharField()
    at = serializers.DateTimeField()


class SeriesSerializer(serializers.Serializer):
    name = serializers.CharField(source="series_name")
    code = serializers.CharField()


class OfferingDetailSerializer(OfferingSerializer):
    series = serializers.SerializerMethodField(help_text="All the series of its aviso, if it has several.")
    now = serializers.DateTimeField(help_text="The server's clock, against which deadlines are checked.")
    revision = serializers.SerializerMethodField(
        help_text="Send it with `approve_aviso`, to approve only what you read."
    )
    next_step = serializers.SerializerMethodField()
    facts = serializers.SerializerMethodField(help_text="What this procedure adds, as far as you may know.")
    yield_kind = serializers.SerializerMethodField(
        help_text="How this offering's yields compound: `yield`, `effective_yield` or `simple_yield`."
    )
    term_yields = serializers.SerializerMethodField(
        help_text="In debt, the clean price and the yield of each price or rate in `terms`."
    )
    schedule = serializers.SerializerMethodField(help_text="In debt, the payments as far as they are known.")
    correction = serializers.SerializerMethodField(help_text="The one under way, if you may know of it.")
    changes_since_review = serializers.SerializerMethodField(
        help_text="What changed since the exchange last had this draft or correction, if it ever did."
    )

    class Meta(OfferingSerializer.Meta):
        fields = [
            *OfferingSerializer.Meta.fields,
            *(
                "review_comments",
                "revision",
                "now",
                "next_step",
                "facts",
                "correction",
                "changes_since_review",
                "yield_kind",
                "term_yields",
                "schedule",
                "series",
            ),
        ]

    def to_representation(self, offering: Offering) -> dict[str, Any]:
        self.pending = visible_correction(offering, self.context["request"].user)
        self.newest = drafts.draft_of(offering, self.pending) if self.pending else offering
        return super().to_representation(offering)

    @extend_schema_field(PaymentSerializer(many=True))
    def get_schedule(self, offering: Offering) -> Any:
        return PaymentSerializer(announced_payments(offering), many=True).data

    @extend_schema_field(SeriesSerializer(many=True))
    def get_series(self, offering: Offering) -> Any:
        return SeriesSerializer(offering.all_series() if offering.placement_id else [], many=True).data

    def get_revision(self, _offering: Offering) -> str:
        return self.newest.revision

    @extend_schema_field(CorrectionSerializer(allow_null=True))
    def get_correction(self, _offering: Offering) -> Any:
        if self.pending is None:
            return None
        corrected = (each for each in drafted_series(self.newest) if each.corrects)
        worked_out = {
            "terms": _terms_of(self.newest),
            "changes": in_every_series(self.newest, from_aviso_in_force),
            "keeps_lead_time": all(map(keeps_lead_time, corrected)),
        }
        return CorrectionSerializer(vars(self.pending) | worked_out).data

    @extend_schema_field(DifferenceSerializer(many=True, allow_null=True))
    def get_changes_since_review(self, _offering: Offering) -> Any:
        changes = None if self.newest.is_public else resubmitted_changes(self.newest)
        return None if changes is None else DifferenceSerializer(changes, many=True).data

    def get_yield_kind(self, offering: Offering) -> str | None:
        return yields.kind_of(offering)

    @extend_schema_field(ANY_OBJECT)
    def get_term_yields(self, offering: Offering) -> dict[str, Any]:
        terms = Terms.of(offering)
        stated = {name: terms.get(name) for name in yields.PRICED_TERMS if name in terms.declared()}
        return {
            name: price_and_yield_json("price", figure, offering, terms.get("settles_on"))
            for name, figure in stated.items()
            if figure is not None and offering.security.is_debt
        }

    @extend_schema_field(StepSerializer(allow_null=True))
    def get_next_step(self, offering: Offering) -> dict[str, Any] | None:
        step = next_step(offering)
        return StepSerializer(step).data if step else None

    @extend_schema_field(ANY_OBJECT)
    def get_facts(self, offering: Offering) -> dict[str, Any]:
        user = self.context["request"].user
        facts = Procedure.of(offering).facts(offering, user) if offering.is_public else {}
        return with_prices_and_yields(facts, offering)


class OfferingEndpoint(Endpoint):
    # The offering that the request names, once it is found. Serializers need it to price debt.
    subject: Offering | None = None

    def offering(self, code: str) -> Offering:
        self.subject = offering_or_404(self.request.user, code)
        return self.subject

    def get_serializer_context(self) -> dict[str, Any]:
        return {**super().get_serializer_context(), "offering": self.subject}

    def detail(self, code: str, status: int = 200) -> Response:
        offering = get_object_or_404(with_document_codes(visible_offerings(self.request.user)), code=code)
        body = OfferingDetailSerializer(offering, context=self.get_serializer_context()).data
        return Response(body, status)


class PublicEndpoint(OfferingEndpoint):
    permission_classes: Any = [IsAuthenticatedOrReadOnly]


class Offerings(PublicEndpoint):
    serializer_class = OfferingSerializer
    filterset_class = OfferingFilter
    ordering = ("-pk",)

    @extend_schema(summary="List offerings", responses=OfferingSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.paged(
            with_document_codes(visible_offerings(request.user)).prefetch_related("adjudications")
        )

    @extend_schema(
        summary="Draft an aviso",
        request=form_request(NewAvisoForm),
        responses={201: OfferingDetailSerializer},
    )
    def post(self, request: Request) -> Response:
        """`security` is an ISIN. Then set the terms by PATCH, and submit it by the action `submit_aviso`."""
        require_role(self.actor, self.own_market.code, Role.COLOCADOR)
        chosen = self.cleaned(NewAvisoForm)
        offering = drafts.draft_offering(chosen["procedure"], chosen["security"], {}, actor=self.actor)
        return self.detail(offering.code, 201)


class OneOffering(PublicEndpoint):
    @extend_schema(summary="Read an offering", responses=OfferingDetailSerializer)
    def get(self, request: Request, code: str) -> Response:
        return self.detail(code)

    @extend_schema(
        summary="Set a draft's terms",
        request={"application/json": ANY_OBJECT},
        responses=OfferingDetailSerializer,
    )
    def patch(self, request: Request, code: str) -> Response:
        """The keys are the procedure's terms: see `procedures/`. Null clears one.

        After `correct_aviso`, this sets the terms of the correction, and those in force stay as they are.
        """
        offering = self.offering(code)
        drafts.check_editable(Write(offering, self.actor, offering.now()))
        drafts.edit_draft(offering, self.changes(TermsForm, offering=offering), actor=self.actor)
        return self.detail(code)


class OfferingProspectus(OfferingEndpoint):
    @extend_schema(
        summary="Attach a draft's prospectus",
        request=form_request(ProspectusForm),
        responses=OfferingDetailSerializer,
    )
    def post(self, request: Request, code: str) -> Response:
        offering = self.offering(code)
        drafts.check_editable(Write(offering, self.actor, offering.now()))
        drafts.attach_prospectus(offering, self.cleaned(ProspectusForm)["prospectus"], actor=self.actor)
        return self.detail(code)


class FaultSerializer(serializers.Serializer):
    field = serializers.CharField()
    message = serializers.CharField()


class FindingSerializer(serializers.Serializer):
    rule = serializers.CharField(source="check.rule")
    title = serializers.CharField(source="check.label")
    status = serializers.CharField(
        help_text="`met`, `failed`, `advice`, or `pending` while a term is missing."
    )
    problems = FaultSerializer(many=True)


class ChecklistSerializer(serializers.Serializer):
    last_publication_day = serializers.DateField(allow_null=True)
    publication_deadline = serializers.DateTimeField(
        allow_null=True, help_text="From this moment it is too late to approve the aviso."
    )
    findings = FindingSerializer(many=True)


class Checklist(OfferingEndpoint):
    serializer_class = ChecklistSerializer

    @extend_schema(summary="Check an aviso against its rules")
    def get(self, request: Request, code: str) -> Response:
        """While a correction that you may read is under way, this checks the correction."""
        offering = drafts.newest_aviso(self.offering(code), self.actor)
        last_day = last_publication_day(offering)
        deadline = publication_deadline(offering) if last_day else None
        dates = {"last_publication_day": last_day, "publication_deadline": deadline}
        return self.one(dates | {"findings": checklist(offering)})


urlpatterns = [
    path("offerings/", Offerings.as_view(), name="offerings"),
    path("offerings/<slug:code>/", OneOffering.as_view(), name="offering"),
    path("offerings/<slug:code>/checklist/", Checklist.as_view(), name="checklist"),
    path("offerings/<slug:code>/prospectus/upload/", OfferingProspectus.as_view(), name="attach-prospectus"),
]
