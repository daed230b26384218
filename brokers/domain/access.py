"""These checks find a user's role in a market. Outside their own market, everyone is the public."""

from django.utils.translation import gettext_lazy as _

from brokers.lib.refusals import Forbidden
from brokers.models import Broker, Market, Role, User, Viewer

NOT_YOUR_ROLE = _("Su rol no permite realizar esta acción.")


def role_in(viewer: Viewer, market_code: str) -> Role | None:
    if isinstance(viewer, User) and viewer.is_active and viewer.market_id == market_code:
        return Role(viewer.role)
    return None


def require_role(actor: Viewer, market_code: str, *roles: Role, rule: str = "") -> None:
    if role_in(actor, market_code) not in roles:
        raise Forbidden(NOT_YOUR_ROLE, rule=rule)


def market_of(actor: User) -> Market:
    if actor.market is None:
        raise Forbidden(NOT_YOUR_ROLE)
    return actor.market


def broker_of(actor: User) -> Broker:
    if actor.broker is None:
        raise Forbidden(NOT_YOUR_ROLE)
    return actor.broker
