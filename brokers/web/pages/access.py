from django.http import HttpRequest

from brokers.domain.access import NOT_YOUR_ROLE
from brokers.lib.refusals import Forbidden
from brokers.models import Role, User


class NotSignedIn(Exception):
    """`FailureMiddleware` answers it with the way to the sign-in page."""


def signed_in(request: HttpRequest, *roles: Role) -> User:
    """The user behind this request, who must hold one of `roles` if any are given."""
    user = request.user
    if not isinstance(user, User):
        raise NotSignedIn
    if roles and user.role not in roles:
        raise Forbidden(NOT_YOUR_ROLE)
    return user
