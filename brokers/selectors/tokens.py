from django.db.models import QuerySet

from brokers.models import Token, User


def tokens_of(user: User) -> QuerySet[Token]:
    return user.tokens.order_by("-created_at")


def token_with_secret(secret: str) -> Token | None:
    """With its user, market and broker, in one query."""
    try:
        return Token.objects.select_related("user__market", "user__broker").get(
            digest=Token.digest_of(secret)
        )
    except Token.DoesNotExist:
        return None
