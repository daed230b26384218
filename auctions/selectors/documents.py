"""These selectors say who may open which document, and find the entries of the boletín."""

from datetime import date

from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.http import Http404

from auctions.models import BulletinEntry, Document, Offering, Rendition, Timestamp
from auctions.selectors.awards import AwardsReader, matches_in
from auctions.selectors.orders import BookReader
from brokers.models import Market, Role, User, Viewer

Audience = Document.Audience


def visible_documents(viewer: Viewer) -> QuerySet[Document]:
    visible = Q(audience=Audience.PUBLIC)
    if isinstance(viewer, User) and viewer.is_active:
        if viewer.role in (Role.EXCHANGE, Role.REGULATOR):
            visible |= Q(market=viewer.market_id)
        elif viewer.role == Role.DEPOSITORY:
            visible |= Q(market=viewer.market_id, kind=Document.Kind.CONFIRMATION)
        elif viewer.broker_id:
            audiences = [Audience.BROKER, *([Audience.COLOCADOR] if viewer.role == Role.COLOCADOR else [])]
            visible |= Q(broker=viewer.broker_id, audience__in=audiences)
    return (
        Document.objects.filter(visible)
        .select_related("market", "cites", "offering")
        .defer("snapshot", "cites__snapshot")
    )


def documents_of(offering: Offering, viewer: Viewer) -> QuerySet[Document]:
    """Return the offering's documents for the public or the supervisors, without any firm's own copies."""
    return visible_documents(viewer).filter(offering=offering, broker=None)


def own_acta_audience(offering: Offering, viewer: Viewer) -> Document.Audience | None:
    """Return which version of the acta the viewer's firm may ask for, or None if it has none."""
    reader = AwardsReader(BookReader(offering, viewer))
    if reader.book.user is None or reader.book.user.broker_id is None:
        return None
    if not reader.awards().exists() and not matches_in(reader.book).exists():
        return None
    return Audience.COLOCADOR if reader.shows_other_firms else Audience.BROKER


def public_acta_or_404(offering: Offering, code: str, user: User) -> Document:
    found = offering.documents.filter(kind=Document.Kind.ACTA, audience=Audience.PUBLIC, code=code).first()
    if found is None or own_acta_audience(offering, user) is None:
        raise Http404
    return found


def with_document_codes(offerings: QuerySet[Offering]) -> QuerySet[Offering]:
    """Annotate each offering with `aviso_code` and `acta_code`, the codes of its latest public ones."""
    public = Document.objects.filter(offering=OuterRef("pk"), audience=Audience.PUBLIC).order_by("-pk")
    kinds = {"aviso_code": Document.Kind.AVISO, "acta_code": Document.Kind.ACTA}
    codes = {name: Subquery(public.filter(kind=kind).values("code")[:1]) for name, kind in kinds.items()}
    return offerings.annotate(**codes)


def document_matching(*, code: str = "", sha256: str = "") -> Document | None:
    """Return the document with this code or digest, for the public check, which shows only that it exists."""
    letters = "".join(filter(str.isalnum, code)).upper()
    wanted = (
        Q(rendition__sha256=sha256) if sha256 else Q(code="-".join((letters[:4], letters[4:8], letters[8:])))
    )
    return Document.objects.filter(wanted).select_related("market", "offering").first()


def sha256_of(document: Document) -> str | None:
    return Rendition.objects.filter(document=document).values_list("sha256", flat=True).first()


def timestamp_of(document: Document) -> Timestamp | None:
    return Timestamp.objects.filter(rendition__document=document).first()


def bulletin_entries(market: Market) -> QuerySet[BulletinEntry]:
    return market.bulletin_entries.select_related("offering", "document").defer("document__snapshot")


def neighbouring_days(market: Market, day: date) -> tuple[date | None, date | None]:
    """Return the nearest days with a boletín, before and after this one."""
    days = market.bulletin_entries.values_list("day", flat=True)
    return days.filter(day__lt=day).order_by("-day").first(), days.filter(day__gt=day).order_by("day").first()
