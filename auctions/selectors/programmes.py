"""These selectors say who reads and changes a programme, and list its emisiones and series."""

from datetime import timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q, QuerySet

from auctions.domain import programmes
from auctions.domain.commitments import Balance
from auctions.models import Offering, Programme, Security
from brokers.domain.access import market_of, require_role, role_in
from brokers.lib import clock
from brokers.models import Role, User, Viewer

READERS = (Role.COLOCADOR, Role.EXCHANGE, Role.REGULATOR, Role.ISSUER)
PROGRAMME_FACTS = ("name", "registration", "currency", "ceiling", "expires_on", "is_revolving")


class SeriesLine(NamedTuple):
    security: Security
    balance: Balance
    offerings: list[Offering]


def programmes_of(user: User) -> QuerySet[Programme]:
    """Return the market's programmes or, for an issuer, its own."""
    market = market_of(user)
    require_role(user, market.code, *READERS)
    found = Programme.objects.filter(issuer__market=market).select_related("issuer__market")
    return found.filter(issuer__officers=user) if user.role == Role.ISSUER else found


def may_read_programme_of(offering: Offering, viewer: Viewer) -> bool:
    if not isinstance(viewer, User) or role_in(viewer, offering.market_id) not in READERS:
        return False
    return programmes_of(viewer).filter(pk=offering.security.programme_id or 0).exists()


def may_change(programme: Programme, user: User) -> bool:
    """Return whether the user is of the exchange, or registered a programme that nothing counts on yet."""
    role = role_in(user, programme.issuer.market_id)
    is_owner = role == Role.COLOCADOR and programme.registered_by_id == user.broker_id
    return role == Role.EXCHANGE or (is_owner and not is_in_use(programme))


def is_in_use(programme: Programme) -> bool:
    return programme.entries.exists() or bool(programmes.published_under(programme))


def series_of(programme: Programme) -> list[SeriesLine]:
    """Return the programme's securities by emisión and serie, each with its published offerings."""
    offerings, balances = programmes.published_under(programme), programmes.balances_by_security(programme)
    securities = Security.objects.filter(Q(programme=programme) | Q(pk__in=balances))
    nothing = Balance(programme.ceiling, Decimal(0), Decimal(0))
    return [
        SeriesLine(
            security,
            balances.get(security.pk, nothing),
            [each for each in offerings if each.security_id == security.pk],
        )
        for security in securities.order_by("issue_date", "series", "pk")
    ]


def colocadores_of(programme: Programme) -> QuerySet[User]:
    """Return the colocadores at the firms that registered the programme, or have published under it."""
    firms = {
        programme.registered_by_id,
        *(each.colocador_id for each in programmes.published_under(programme)),
    }
    return User.objects.filter(role=Role.COLOCADOR, broker__in=firms - {None}, is_active=True)


def expiring_for(user: User) -> list[Programme]:
    """Return the programmes of this colocador's that expire soon."""
    today = market_of(user).day_of(clock.now())
    soon = programmes_of(user).filter(
        expires_on__range=(today, today + timedelta(max(programmes.WARNING_DAYS)))
    )
    return [programme for programme in soon if user in colocadores_of(programme)]
