from django.http import HttpRequest

from brokers.domain.access import NOT_YOUR_ROLE
from brokers.lib.refusals import Forbidden
from brokers.models import Role, User


class NotSignedIn(Exception):
    """The page needs a user. `FailureMiddleware` sends the visitor to sign in."""


def signed_in(request: HttpRequest, *roles: Role) -> User:
    """Return the request's user, who must hold one of `roles` if any are given."""
    user = request.user
    if not isinstance(user, User):
        raise NotSignedIn
    if roles and user.role not in roles:
        raise Forbidden(NOT_YOUR_ROLE)
    return user
