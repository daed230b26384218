from typing import Any

from django.utils import translation
from django.utils.translation import gettext_lazy as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from brokers.models import Token, User
from brokers.selectors.tokens import token_with_secret

HOW_TO_AUTHENTICATE = _("Envíe su token en la cabecera «Authorization: Bearer TOKEN».")


class BearerAuthentication(BaseAuthentication):
    """A bearer token identifies the caller, at the cost of one read and no write."""

    def authenticate(self, request: Request) -> tuple[User, Token] | None:
        header = request.META.get("HTTP_AUTHORIZATION", "")
        if not header:
            return None
        scheme, _space, secret = header.partition(" ")
        if scheme.lower() != "bearer" or not secret.isascii():
            raise AuthenticationFailed(HOW_TO_AUTHENTICATE)
        token = token_with_secret(secret.strip())
        if token is None or not token.user.is_active:
            raise AuthenticationFailed(_("El token no es válido."))
        if "HTTP_ACCEPT_LANGUAGE" not in request.META:
            translation.activate(token.user.language)
        if not token.is_live:
            raise AuthenticationFailed(
                _("El token fue revocado.") if token.revoked_at else _("El token venció.")
            )
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerAuthentication
    name = "bearer"

    def get_security_definition(self, auto_schema: Any) -> dict[str, Any]:
        return {"type": "http", "scheme": "bearer"}
