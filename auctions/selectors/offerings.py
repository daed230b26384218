"""These selectors say which offerings a viewer may see or trade, and in what order to list them."""

from datetime import timedelta

from django.db.models import Case, Count, Exists, F, OuterRef, Prefetch, Q, QuerySet, Subquery, Value, When
from django.db.models.functions import Concat
from django.http import Http404
from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure
from auctions.contract.roles import issuer_is_client
from auctions.domain.syndicates import names_co_colocador
from auctions.models import Adjudication, Alert, Offering, Phase
from auctions.models.offerings import FINISHED, LIVE, NOTHING_PLACED, UNPUBLISHED
from auctions.selectors.alerts import alerts_for
from brokers.domain.access import broker_of, market_of, require_role
from brokers.lib import clock
from brokers.lib.database.prepared import PreparedLookup
from brokers.lib.refusals import Refusal
from brokers.models import AuditEvent, Role, User, Viewer
from brokers.models.users import TRADING_ROLES

# An offering that ended with nothing placed stays listed this long after it was to settle.
TIME_TO_RESCHEDULE = timedelta(days=7)
# Every page of an offering starts with this query, and so does each poll of a live room.
_BY_CODE = PreparedLookup(Offering, "code", ["market", "colocador", "security", "security__issuer"])


def visible_offerings(viewer: Viewer) -> QuerySet[Offering]:
    """Return the published offerings, and the drafts that the viewer may read.

    A draft is read by its colocador, by an issuer whose own offer it is, and by the exchange once sent.
    """
    visible = Q(published_on__isnull=False)
    if isinstance(viewer, User) and viewer.is_active:
        if viewer.role == Role.COLOCADOR:
            visible |= Q(colocador=viewer.broker_id)
        elif viewer.role == Role.ISSUER:
            visible |= Q(pk__in=_drafts_of_issuer(viewer))
        elif viewer.role in (Role.EXCHANGE, Role.REGULATOR):
            visible |= Q(market=viewer.market_id) & _sent_to_the_exchange()
    return Offering.objects.filter(visible).select_related("market", "colocador", "security__issuer")


def _drafts_of_issuer(user: User) -> list[int]:
    drafts = Offering.objects.filter(
        market=user.market_id, security__issuer__in=user.issuers.all(), published_on=None
    )
    return [draft.pk for draft in drafts if issuer_is_client(draft)]


def _sent_to_the_exchange() -> Q:
    # A draft that runs out of time is blocked even if it never left the colocador.
    submissions = AuditEvent.objects.filter(
        chain=Concat(Value("offering:"), OuterRef("code")), is_sealed=False, kind="aviso.submitted"
    )
    return Q(phase__in=[Phase.SUBMITTED, Phase.RETURNED]) | Q(Exists(submissions), phase=Phase.BLOCKED)


def one_for_each_aviso(offerings: QuerySet[Offering]) -> QuerySet[Offering]:
    """Leave out all but the first series of each aviso, for a task that is done once for them all."""
    earlier = Offering.objects.filter(placement=OuterRef("placement"), pk__lt=OuterRef("pk"))
    return offerings.exclude(Exists(earlier))


def as_avisos(found: QuerySet[Offering], viewer: Viewer) -> QuerySet[Offering]:
    """Keep the first series found of each aviso, with all its series in `placement.listed_series`.

    A search may find only a later series, which then stands for the aviso.
    """
    earlier = found.filter(placement=OuterRef("placement"), pk__lt=OuterRef("pk"))
    series = Prefetch("placement__series", visible_offerings(viewer).order_by("pk"), "listed_series")
    # Asking first whether it has series spares a lone offering the search, which may read the whole table.
    first = found.filter(Q(placement=None) | ~Exists(earlier))
    return first.select_related("placement").prefetch_related(series)


def offering_or_404(viewer: Viewer, code: str) -> Offering:
    offering = _BY_CODE.first(code)
    if offering and (offering.published_on or visible_offerings(viewer).filter(pk=offering.pk).exists()):
        return offering
    raise Http404


def require_tradable(offering: Offering, user: User) -> None:
    rule = Procedure.of(offering).rules.entry
    require_role(user, offering.market_id, *TRADING_ROLES, rule=rule)
    if not offering.is_public:
        raise Refusal(_("La oferta aún no está publicada."), rule=rule)


def most_pressing_first(offerings: QuerySet[Offering]) -> QuerySet[Offering]:
    """Order the offerings: open books, then others under way, each by what is due first; drafts; results."""
    rank = Case(
        When(phase__in=[Phase.OPEN, Phase.PRICED], then=0),
        When(phase__in=LIVE, then=1),
        When(phase__in=UNPUBLISHED, then=2),
        default=3,
    )
    due = Case(When(~Q(phase__in=FINISHED), then="next_due_at"))
    # Among books that share their hours, a series offered for the first time leads (PAN-R1).
    ties = (F("closed_at").desc(nulls_last=True), "-stated_terms__opens_at", "-pk")
    return offerings.order_by(rank, due.asc(nulls_last=True), *ties)


def supervised_offerings(user: User) -> QuerySet[Offering]:
    """Return the market's offerings, each with the number of its alerts that this user can still act on."""
    waiting = alerts_for(user).exclude(status=Alert.Status.CLOSED).filter(offering=OuterRef("pk"))
    count = waiting.order_by().values("offering").annotate(count=Count("pk")).values("count")
    return visible_offerings(user).filter(market=user.market_id).annotate(open_alerts=Subquery(count))


def current_deals_of(user: User) -> QuerySet[Offering]:
    """Return the offerings that the firm places and that are unfinished, unsettled or may be rescheduled."""
    today = market_of(user).day_of(clock.now())
    settling = Adjudication.objects.filter(offering=OuterRef("pk"), settles_on__gte=today)
    # A successor that was discarded as a draft leaves the offering free to be rescheduled again.
    successors = Offering.objects.exclude(phase=Phase.CANCELLED, published_on=None)
    may_be_rescheduled = Q(
        ~Exists(successors.filter(predecessor=OuterRef("pk"))),
        phase__in=NOTHING_PLACED,
        published_on__isnull=False,
        stated_terms__settles_on__gte=(today - TIME_TO_RESCHEDULE).isoformat(),
    )
    is_current = ~Q(phase__in=FINISHED) | Q(Exists(settling), phase=Phase.ADJUDICATED)
    leads = Q(is_current | may_be_rescheduled, colocador=user.broker_id)
    joins = Q(is_current, names_co_colocador(broker_of(user)), market=user.market_id)
    own = visible_offerings(user).filter(leads | joins)
    # Sharing one `Market` reads its calendar once.
    return own.select_related(None).select_related("colocador", "security__issuer").prefetch_related("market")
