from django.db.models import QuerySet

from brokers.lib.database.shared_lookups import SharedLookup
from brokers.models import Token, User

# Every API call pays for this one.
_BY_DIGEST = SharedLookup(Token, "digest", ["user", "user__market", "user__broker"])


def tokens_of(user: User) -> QuerySet[Token]:
    return user.tokens.order_by("-created_at")


def token_with_secret(secret: str) -> Token | None:
    return _BY_DIGEST.first(Token.digest_of(secret))
