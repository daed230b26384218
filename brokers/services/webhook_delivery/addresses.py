"""A webhook may be sent only to a host that the operator has listed in PRORRATA_WEBHOOK_HOSTS."""

import re
from typing import NamedTuple

from django.conf import settings
from django.utils.translation import gettext_lazy as _

from brokers.lib.refusals import Refusal
from brokers.lib.text import fill

# Stricter than a URL may be, so that no two readers could disagree about its host.
ADDRESS = re.compile(
    r"(?P<scheme>https?)://(?P<host>[a-z0-9.-]+)(?::(?P<port>[0-9]{1,5}))?(?P<target>[/?][!\"$-\[\]-~]*)?",
    re.IGNORECASE | re.ASCII,
)
USUAL_PORTS = {"https": 443, "http": 80}


class Origin(NamedTuple):
    scheme: str
    host: str
    port: int


def _split(url: str) -> tuple[Origin, str] | None:
    match = ADDRESS.fullmatch(url)
    if match is None:
        return None
    scheme, target = match["scheme"].lower(), match["target"] or ""
    origin = Origin(scheme, match["host"].lower(), int(match["port"] or USUAL_PORTS[scheme]))
    return origin, target if target.startswith("/") else f"/{target}"


def allowed_origins() -> list[str]:
    """Return the listed hosts as URLs. An entry means HTTPS unless it begins with `http://`."""
    entries = map(str.strip, settings.PRORRATA_WEBHOOK_HOSTS)
    return [entry if "://" in entry else f"https://{entry}" for entry in entries if entry]


def allowed_address(url: str) -> tuple[Origin, str]:
    """Return the origin to connect to and the path to post to, or raise a Refusal."""
    address = _split(url)
    if address is None:
        message = _("Escriba una dirección como https://servidor/ruta, sin usuario, espacios ni «#».")
        raise Refusal(message, field="url")
    if address[0] not in [allowed[0] for allowed in map(_split, allowed_origins()) if allowed]:
        message = _("El operador del portal no ha autorizado envíos a %(scheme)s://%(host)s:%(port)s.")
        raise Refusal(fill(message, **address[0]._asdict()), field="url")
    return address
