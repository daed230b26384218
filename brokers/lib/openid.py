"""This module speaks OpenID Connect's authorisation code flow, with PKCE, through Authlib.

It loads a JWT library, so import it only where a sign-in needs it. It calls the provider with urllib3, as
Authlib's own client needs `requests`, which the REST framework would then load in every process.
"""

import logging
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote

import urllib3
from authlib.oauth2.rfc6749.parameters import prepare_grant_uri, prepare_token_request
from authlib.oauth2.rfc7636 import create_s256_code_challenge
from authlib.oidc.core import CodeIDToken
from django.utils.translation import gettext_lazy as _
from joserfc import jwt
from joserfc.errors import ClaimError, JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry

from brokers.lib.identity_providers import IdentityProvider, is_secure_address
from brokers.lib.refusals import Forbidden, Refusal
from brokers.lib.text import fill

logger = logging.getLogger(__name__)

TIMEOUT_SECONDS = 5
CLOCK_SKEW_SECONDS = 120
# A provider that hangs must not hold the threads that take orders.
MOST_CALLS_AT_ONCE = 3
# Public-key signatures only, whatever else the provider offers.
ALGORITHMS = [family + bits for family in ("RS", "PS", "ES") for bits in ("256", "384", "512")]
ENDPOINTS = ("authorization_endpoint", "token_endpoint", "jwks_uri")

NO_ANSWER = _("%(name)s no responde en este momento. Inténtelo de nuevo en unos minutos.")
CODE_REFUSED = _(
    "%(name)s no confirmó el ingreso (%(error)s). Inténtelo de nuevo y, si se repite, avise a la bolsa."
)
WRONG_ISSUER = _("La respuesta no viene del proveedor registrado para %(name)s. Avise a la bolsa.")
WRONG_AUDIENCE = _("La respuesta de %(name)s está dirigida a otra aplicación. Avise a la bolsa.")
EXPIRED = _("La respuesta de %(name)s venció, o su reloj no está en hora. Inténtelo de nuevo.")
NOT_AUTHENTIC = _("No se pudo comprobar que la respuesta de %(name)s sea auténtica. Avise a la bolsa.")
FAULT_OF_CLAIM = {
    "iss": WRONG_ISSUER,
    **dict.fromkeys(("aud", "azp"), WRONG_AUDIENCE),
    **dict.fromkeys(("exp", "iat", "nbf"), EXPIRED),
}

_turns: dict[str, threading.Semaphore] = {}


def authorization_url(provider: IdentityProvider, redirect_uri: str, secrets: Mapping[str, str]) -> str:
    """Return where to send the browser. `secrets` has this attempt's `state`, `nonce` and `code_verifier`."""
    with _calling(provider):
        return prepare_grant_uri(
            _discover(provider)["authorization_endpoint"],
            provider.client_id,
            "code",
            redirect_uri,
            scope="openid email profile",
            state=secrets["state"],
            nonce=secrets["nonce"],
            code_challenge=create_s256_code_challenge(secrets["code_verifier"]),
            code_challenge_method="S256",
        )


def verified_claims(
    provider: IdentityProvider, redirect_uri: str, secrets: Mapping[str, str], code: str
) -> dict[str, Any]:
    """Redeem the code and return what the provider says of the person.

    Raise Forbidden if its ID token does not hold, and a plain Refusal if it gave none.
    """
    with _calling(provider):
        metadata = _discover(provider)
        grant = {"code": code, "redirect_uri": redirect_uri, "code_verifier": secrets["code_verifier"]}
        token = _redeem(provider, metadata, grant)
        claims = _checked_id_token(provider, token, _get(metadata["jwks_uri"]), secrets["nonce"])
        if "email" not in claims and is_secure_address(metadata.get("userinfo_endpoint", "")):
            details = _get(metadata["userinfo_endpoint"], Authorization=f"Bearer {token['access_token']}")
            if details.get("sub") == claims["sub"]:
                return details | claims
        return claims


@contextmanager
def _calling(provider: IdentityProvider) -> Iterator[None]:
    """Take a turn to call the provider, and turn whatever goes wrong on the way into a refusal."""
    turns = _turns.setdefault(provider.slug, threading.Semaphore(MOST_CALLS_AT_ONCE))
    if not turns.acquire(blocking=False):
        raise Refusal(fill(NO_ANSWER, name=provider.name))
    try:
        yield
    except (urllib3.exceptions.HTTPError, ValueError, KeyError) as error:
        logger.warning("Identity provider %s gave no usable answer", provider.slug, exc_info=True)
        raise Refusal(fill(NO_ANSWER, name=provider.name)) from error
    finally:
        turns.release()


def _call(address: str, headers: dict[str, str], form: str | None = None) -> tuple[int, dict[str, Any]]:
    """Get the address, or post the form to it, following no redirect. Return the status and the JSON."""
    method, headers = "POST" if form else "GET", headers | {"Accept": "application/json"}
    answer = urllib3.request(
        method, address, body=form, headers=headers, timeout=TIMEOUT_SECONDS, retries=False
    )
    body = answer.json()
    if not isinstance(body, dict):
        raise ValueError("The answer is not a JSON object")
    return answer.status, body


def _get(address: str, **headers: str) -> dict[str, Any]:
    status, body = _call(address, headers)
    if status != 200:
        raise ValueError(f"The answer's status is {status}")
    return body


def _discover(provider: IdentityProvider) -> dict[str, Any]:
    """Fetch the provider's endpoints anew each time, so that nobody is sent to one that is down."""
    metadata = _get(f"{provider.issuer.rstrip('/')}/.well-known/openid-configuration")
    if metadata.get("issuer") != provider.issuer:
        logger.warning("Identity provider %s calls itself %.200r", provider.slug, metadata.get("issuer"))
        raise Refusal(fill(WRONG_ISSUER, name=provider.name))
    if not all(is_secure_address(str(metadata[name])) for name in ENDPOINTS):
        raise ValueError("An endpoint is not an https:// address")
    return metadata


def _redeem(provider: IdentityProvider, metadata: Mapping[str, Any], grant: dict[str, str]) -> dict[str, Any]:
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    if "client_secret_basic" in (
        metadata.get("token_endpoint_auth_methods_supported") or ["client_secret_basic"]
    ):
        credentials = ":".join(quote(part, safe="") for part in (provider.client_id, provider.client_secret))
        headers |= urllib3.make_headers(basic_auth=credentials)
    else:
        grant = grant | {"client_id": provider.client_id, "client_secret": provider.client_secret}
    form = prepare_token_request("authorization_code", **grant)
    status, token = _call(metadata["token_endpoint"], headers, form)
    if status != 200 or "error" in token:
        error = str(token.get("error", status))[:60]
        logger.warning("Identity provider %s refused a code: %r", provider.slug, error)
        raise Refusal(fill(CODE_REFUSED, name=provider.name, error=error))
    return token


def _checked_id_token(
    provider: IdentityProvider, token: Mapping[str, Any], keys: Any, nonce: str
) -> dict[str, Any]:
    required = {"iss": {"value": provider.issuer}, "aud": {"value": provider.client_id}}
    expected = {"nonce": nonce, "client_id": provider.client_id, "access_token": token.get("access_token")}
    registry = JWSRegistry(algorithms=ALGORITHMS, strict_check_header=False)
    try:
        signed = jwt.decode(token["id_token"], KeySet.import_key_set(keys), registry=registry)
        claims = CodeIDToken(signed.claims, signed.header, required, expected)
        claims.validate(leeway=CLOCK_SKEW_SECONDS)
    except (JoseError, KeyError, TypeError, ValueError) as error:
        claim = error.claim if isinstance(error, ClaimError) else ""
        raise Forbidden(fill(FAULT_OF_CLAIM.get(claim, NOT_AUTHENTIC), name=provider.name)) from error
    return dict(claims)
