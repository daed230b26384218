"""With an authority configured, every seal and every stored PDF gets an RFC 3161 time-stamp.

Nothing waits for one. The work runs in a thread of its own, so a slow authority does not hold up the worker's
documents, mail or trades either. Whatever lacks a token is found in the database and caught up.
"""

import asyncio
import logging
import threading
from contextlib import closing
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.utils.translation import gettext_lazy as _

from auctions.models import Rendition, Seal, Timestamp
from brokers.lib.database.named_locks import try_exclusive_lock
from brokers.lib.evidence.canonical import digest
from brokers.lib.evidence.timestamps import BadToken, certificates_in, check_token
from brokers.services.failures import Job, Subject, failures_of, run_jobs

logger = logging.getLogger(__name__)
STAMP_TASK = "stamp_evidence"
TIMEOUT_SECONDS = 15


class AuthorityFailed(OSError):
    pass


def start_stamping() -> None:
    if settings.PRORRATA_TIMESTAMP_URL:
        if _next_unstamped() or failures_of(STAMP_TASK):
            threading.Thread(target=_stamp_in_thread, name=STAMP_TASK, daemon=True).start()
    else:
        run_jobs(STAMP_TASK, [])  # This forgets the failure of an authority that is no longer used.


def _stamp_in_thread() -> None:
    try:
        with closing(connection), try_exclusive_lock(STAMP_TASK) as is_ours:
            if is_ours:
                stamp_pending()
    except Exception:
        logger.exception("%s failed", STAMP_TASK)


def stamp_pending() -> None:
    """Stamp all that lacks a token. It is one job, so an authority that is down is asked once a retry."""
    subject = Subject(_("No se pudo obtener un sello de tiempo"))
    run_jobs(STAMP_TASK, [Job("authority", _stamp_each, lambda: subject)])


def _stamp_each() -> None:
    while unstamped := _next_unstamped():
        field, key, sha256 = unstamped
        Timestamp.objects.create(**{field: key}, **_token_for(sha256))


def _next_unstamped() -> tuple[str, int, str] | None:
    """Return the `Timestamp` field, key and digest of the next thing to stamp, taking the newest first."""
    if seal := Seal.objects.filter(timestamp=None).only("statement").last():
        return "seal_id", seal.pk, digest(seal.statement)
    if rendition := Rendition.objects.filter(timestamp=None).last():
        return "rendition_id", rendition.pk, rendition.sha256
    return None


def _token_for(sha256: str) -> dict[str, object]:
    from pyhanko.sign.timestamps.aiohttp_client import HTTPTimeStamper

    trust_file = settings.PRORRATA_TIMESTAMP_CERTIFICATES
    try:
        trusted = certificates_in(Path(trust_file).read_bytes()) if trust_file else None
    except (OSError, ValueError) as error:
        raise AuthorityFailed(
            f"PRORRATA_TIMESTAMP_CERTIFICATES, {trust_file}, holds no certificates"
        ) from error
    client = HTTPTimeStamper(settings.PRORRATA_TIMESTAMP_URL, timeout=TIMEOUT_SECONDS)
    try:
        token = asyncio.run(client.async_timestamp(bytes.fromhex(sha256), "sha256")).dump()
        stamp = check_token(token, sha256, trusted)
    except BadToken as fault:
        raise AuthorityFailed(f"The authority's token {fault}") from fault
    except (OSError, ValueError, TypeError, KeyError) as error:
        raise AuthorityFailed("PRORRATA_TIMESTAMP_URL gave no token") from error
    return {"token": token, "stamped_at": stamp.at}
