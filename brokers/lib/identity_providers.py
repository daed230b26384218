"""An identity provider is one institution's OpenID Connect server, as the deployment's settings name it."""

import json
import re
from dataclasses import MISSING, dataclass, field, fields
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

SETTING = "PRORRATA_IDENTITY_PROVIDERS"
ROLES = ("exchange", "regulator", "depository")
LOOPBACK = ("localhost", "127.0.0.1", "::1")


@dataclass(frozen=True)
class IdentityProvider:
    """A provider speaks for one broker's staff, or for those who hold one role in one market."""

    slug: str
    name: str
    market: str
    issuer: str
    client_id: str
    client_secret: str = field(repr=False)
    broker: str = ""
    role: str = ""
    # For a provider that never sends `email_verified`, and whose users cannot choose their address.
    trusts_emails: bool = False
    allows_passwords: bool = True


def is_secure_address(address: str) -> bool:
    try:
        parts = urlsplit(address)
    except ValueError:
        return False
    return bool(parts.hostname) and parts.scheme in (
        ("http", "https") if parts.hostname in LOOPBACK else ("https",)
    )


def parse_providers(text: str) -> dict[str, IdentityProvider]:
    """Read the setting's JSON. No error quotes a value, which might be the secret."""
    try:
        entries = json.loads(text or "{}")
    except ValueError as error:
        raise ImproperlyConfigured(f"{SETTING} is not JSON: {error}") from None
    if not isinstance(entries, dict) or not all(isinstance(entry, dict) for entry in entries.values()):
        raise ImproperlyConfigured(f'{SETTING} must look like {{"short-name": {{"issuer": ...}}}}')
    for slug, entry in entries.items():
        if fault := _fault_of_keys(entry) or _fault_of_values(slug, entry):
            raise ImproperlyConfigured(f"{SETTING}, provider {slug!r}: {fault}")
    return {slug: IdentityProvider(slug, **entry) for slug, entry in entries.items()}


def _fault_of_keys(entry: dict[str, Any]) -> str | None:
    known = {each.name: each for each in fields(IdentityProvider) if each.name != "slug"}
    for key, value in entry.items():
        if key not in known:
            return f"{key} is not one of {', '.join(known)}"
        if type(value) is not known[key].type:
            return f"{key} must be {'true or false' if known[key].type is bool else 'text'}"
    missing = [key for key, each in known.items() if each.default is MISSING and not entry.get(key)]
    return f"it lacks {', '.join(missing)}" if missing else None


def _fault_of_values(slug: str, entry: dict[str, Any]) -> str | None:
    if not re.fullmatch(r"[a-z0-9-]{1,40}", slug):
        return "its short name may hold only lower-case letters, digits and hyphens, 40 at most"
    if bool(entry.get("broker")) == bool(entry.get("role")):
        return "give either broker or role"
    if entry.get("role") and entry["role"] not in ROLES:
        return f"role must be one of {', '.join(ROLES)}"
    if not is_secure_address(entry["issuer"]):
        return "issuer must be an https:// address"
    return None
