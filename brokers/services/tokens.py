import secrets
from datetime import datetime, timedelta

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from brokers.domain.access import NOT_YOUR_ROLE, market_of
from brokers.domain.events import event_kind
from brokers.lib import clock
from brokers.lib.refusals import Forbidden, Refusal
from brokers.lib.text import fill
from brokers.models import Token, User
from brokers.services.audit import record_in_market

PREFIX = "prt_"
USUAL_DAYS = 90
MOST_DAYS = 366
MOST_LIVE_TOKENS = 50
ISSUED = event_kind("token.issued", _("Token de la API creado"))
REVOKED = event_kind("token.revoked", _("Token de la API revocado"))


@transaction.atomic
def issue_token(
    *, actor: User, name: str, days: int = USUAL_DAYS, no_later_than: datetime | None = None
) -> tuple[Token, str]:
    """Create a token for the actor. Return it with its secret, which cannot be recovered afterwards."""
    market, now = market_of(actor), clock.now()
    if actor.tokens.filter(revoked_at=None, expires_at__gt=now).count() >= MOST_LIVE_TOKENS:
        raise Refusal(fill(_("Ya tiene %(most)s tokens vigentes. Revoque alguno."), most=MOST_LIVE_TOKENS))
    secret = PREFIX + secrets.token_urlsafe(32)
    expires_at = now + timedelta(days=days)
    token = Token.objects.create(
        user=actor,
        name=name,
        digest=Token.digest_of(secret),
        ending=secret[-4:],
        created_at=now,
        expires_at=min(expires_at, no_later_than or expires_at),
    )
    record_in_market(market, ISSUED, actor=actor, token=token.pk, name=name, expires_at=token.expires_at)
    return token, secret


@transaction.atomic
def revoke_token(token: Token, *, actor: User) -> None:
    if actor != token.user and not actor.is_superuser:
        raise Forbidden(NOT_YOUR_ROLE)
    if Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=clock.now()):
        details = {"token": token.pk, "name": token.name, "user": token.user.username}
        record_in_market(market_of(token.user), REVOKED, actor=actor, **details)
    token.refresh_from_db(fields=["revoked_at"])
