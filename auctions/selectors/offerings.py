from django.db.models import Case, Count, F, OuterRef, Q, QuerySet, Subquery, When
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from auctions.models import Alert, Offering, Phase
from auctions.models.offerings import FINISHED, LIVE, UNPUBLISHED
from auctions.selectors.alerts import alerts_for
from brokers.access import require_role
from brokers.models import Role, User, Viewer
from brokers.models.users import TRADING_ROLES
from brokers.refusals import Refusal


def visible_offerings(viewer: Viewer) -> QuerySet[Offering]:
    """A draft is its colocador's and its issuer's, and the exchange's once sent."""
    visible = Q(published_on__isnull=False)
    if isinstance(viewer, User) and viewer.is_active:
        if viewer.role == Role.COLOCADOR:
            visible |= Q(colocador=viewer.broker_id)
        elif viewer.role == Role.ISSUER:
            visible |= Q(market=viewer.market_id, security__issuer__in=viewer.issuers.all())
        elif viewer.role in (Role.EXCHANGE, Role.REGULATOR):
            visible |= Q(market=viewer.market_id) & Q(
                phase__in=[Phase.SUBMITTED, Phase.RETURNED, Phase.BLOCKED]
            )
    return Offering.objects.filter(visible).select_related("market", "colocador", "security__issuer")


def offering_or_404(viewer: Viewer, code: str) -> Offering:
    return get_object_or_404(visible_offerings(viewer), code=code)


def require_tradable(offering: Offering, user: User) -> None:
    rule = offering.procedure.rules.entry
    require_role(user, offering.market_id, *TRADING_ROLES, rule=rule)
    if not offering.is_public:
        raise Refusal(_("La oferta aún no está publicada."), rule=rule)


def most_pressing_first(offerings: QuerySet[Offering]) -> QuerySet[Offering]:
    """Open books, then the rest under way, by what falls due first; then drafts; then the newest results."""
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
    """A market's offerings, each with the number of alerts on it that this user can still act on."""
    waiting = alerts_for(user).exclude(status=Alert.Status.CLOSED).filter(offering=OuterRef("pk"))
    count = waiting.order_by().values("offering").annotate(count=Count("pk")).values("count")
    return visible_offerings(user).filter(market=user.market_id).annotate(open_alerts=Subquery(count))
