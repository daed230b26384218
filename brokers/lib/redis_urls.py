"""Celery and redis-py read the same URL differently, so REDIS_URL is read here and rewritten for each.

Left alone, one calls the database `virtual_host` and the other `db`, and Celery verifies no certificate.
"""

from dataclasses import dataclass
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

SOCKET = "redis+socket"
DATABASE_OPTIONS = ("db", "virtual_host")
TLS_OPTIONS = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile", "ssl_cert_reqs", "ssl_check_hostname")
EXAMPLES = "must look like redis://HOST:6379/0, rediss://HOST:6379/0 or redis+socket:///PATH?db=0"


@dataclass(frozen=True)
class RedisUrls:
    celery: str
    redis_py: str


def read_redis_url(url: str) -> RedisUrls:
    """Return the URL for each library. A ValueError says what is wrong, and never quotes the password."""
    try:
        parts = urlsplit(url)
        port = parts.port or 6379
    except ValueError:
        raise ValueError(EXAMPLES) from None
    is_socket = parts.scheme in (SOCKET, "unix")
    if not (parts.path if is_socket else parts.scheme in ("redis", "rediss")) or parts.fragment:
        raise ValueError(EXAMPLES)
    options = dict(parse_qsl(parts.query))
    known = DATABASE_OPTIONS + (TLS_OPTIONS if parts.scheme == "rediss" else ())
    if unknown := sorted(options.keys() - known):
        raise ValueError(f"has the option {unknown[0]}, and {parts.scheme}:// takes only {', '.join(known)}")
    in_path = "" if is_socket else parts.path.strip("/")
    database = _database(in_path, *(options.pop(name, "") for name in DATABASE_OPTIONS))
    user, password = (quote(unquote(each or ""), safe="") for each in (parts.username, parts.password))
    credentials = f"{user}:{password}@" if user or password else ""
    if is_socket:
        place = credentials + parts.path
        return RedisUrls(f"{SOCKET}://{place}?virtual_host={database}", f"unix://{place}?db={database}")
    host = parts.hostname or "localhost"
    place = f"{credentials}{f'[{host}]' if ':' in host else host}:{port}/{database}"
    query = f"?{urlencode(_verifying(options))}" if parts.scheme == "rediss" else ""
    both = f"{parts.scheme}://{place}{query}"
    return RedisUrls(both, both)


def _database(*mentions: str) -> int:
    numbers = set(filter(None, mentions)) or {"0"}
    if len(numbers) > 1 or not all(map(str.isdecimal, numbers)):
        raise ValueError("must name one database, by its number")
    return int(numbers.pop())


def _verifying(options: dict[str, str]) -> dict[str, str]:
    """Return the TLS options, which check the certificate and the host's name unless they say otherwise."""
    demand = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    checks_name = options.get("ssl_check_hostname", str(demand != "none")).lower()
    if demand not in ("required", "optional", "none"):
        raise ValueError("takes required, optional or none as ssl_cert_reqs")
    if checks_name not in ("true", "false"):
        raise ValueError("takes true or false as ssl_check_hostname")
    return options | {"ssl_cert_reqs": demand, "ssl_check_hostname": checks_name}
