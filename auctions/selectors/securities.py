"""These selectors list a market's issuers and securities, and say who may change which of their fields."""

from django.db.models import Q, QuerySet

from auctions.domain.debt_terms import DEBT_TERMS
from auctions.models import Issuer, Offering, Phase, Security
from auctions.models.offerings import EDITABLE, SECURITY_DATES
from brokers.domain.access import market_of, role_in
from brokers.models import Role, User

ISSUER_FACTS = ("name", "address", "is_qualified_deposit_taker")
SECURITY_FACTS = (
    *("kind", "name", "symbol", "isin", "share_class", "series", "currency", "nominal_value"),
    *DEBT_TERMS,
    *("programme", "programme_issue"),
)
# These change during a security's life. Each aviso keeps what they were.
SECURITY_STANDING = ("outstanding", "tax_benefits", "pending_rights", "is_registered", "is_listed")
# These are fixed while the security is on offer, and for good once it is placed (COR-3).
DATES_AND_ISIN = ("isin", *SECURITY_DATES, "first_coupon_date", "equal_repayments_from", "repayments")
EXCHANGE_RULINGS = ("is_approved_by_board", "is_exempt_from_lead_time")


def issuers_of(user: User) -> QuerySet[Issuer]:
    return Issuer.objects.filter(market=market_of(user)).select_related("market")


def securities_of(user: User) -> QuerySet[Security]:
    return Security.objects.filter(issuer__market=market_of(user)).select_related("issuer__market")


def unassigned_users(user: User) -> QuerySet[User]:
    """Return the market's users who have the issuer's role and no issuer yet."""
    return User.objects.filter(market=user.market_id, role=Role.ISSUER, is_active=True, issuers=None)


def changeable_fields(row: Issuer | Security, user: User) -> tuple[str, ...]:
    """Return the fields that the user may change.

    Whoever registered the row may correct it until an aviso states it. After that only the exchange may, with
    a reason (COR-3).
    """
    issuer = row if isinstance(row, Issuer) else row.issuer
    role = role_in(user, issuer.market_id)
    is_owner = role == Role.COLOCADOR and row.registered_by_id == user.broker_id
    if role != Role.EXCHANGE and not (is_owner and not is_in_an_aviso(row, user)):
        return ()
    if isinstance(row, Issuer):
        return ("tax_id", *ISSUER_FACTS)
    rulings = EXCHANGE_RULINGS if role == Role.EXCHANGE else ()
    return (*SECURITY_FACTS, *SECURITY_STANDING, *rulings)


def is_in_an_aviso(row: Issuer | Security, user: User) -> bool:
    """Return whether an aviso that the user may know of states it. Other firms' drafts are secret."""
    if row.pk is None:
        return False
    offerings = Offering.objects.filter(
        **{"security__issuer" if isinstance(row, Issuer) else "security": row}
    )
    if user.role != Role.EXCHANGE:
        offerings = offerings.filter(Q(published_on__isnull=False) | Q(colocador=user.broker_id))
    return offerings.exclude(phase__in=EDITABLE).exclude(phase=Phase.CANCELLED, published_on=None).exists()
