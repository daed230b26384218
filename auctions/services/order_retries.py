"""A request that is sent again with the same key gets its first answer, and enters nothing twice."""

from auctions.contract import Procedure, Visibility
from auctions.models import Offering, OrderVersion
from auctions.selectors.orders.unrestricted import stored_with, version_with_key
from brokers.lib.evidence.canonical import digest
from brokers.lib.refusals import Conflict
from brokers.models import User
from brokers.services.idempotency import KEY_REUSED


class RetryKey:
    """This is a request's idempotency key. Its digest is stored on the first order version that it makes.

    A key belongs to the firm, or to the user where colleagues may not see each other's orders. `content` is
    what the request asks for, or None if the key already says it.
    """

    def __init__(self, offering: Offering, actor: User, key: str, content: object) -> None:
        is_personal = Procedure.of(offering).own_orders_visibility == Visibility.OWN_ENTRIES
        owner = f"user {actor.pk}" if is_personal else f"broker {actor.broker_id}"
        self.key = digest([offering.pk, owner, key]) if key else None
        self.digest, self.is_compared = digest(content) if key else "", content is not None

    def mark(self, first: OrderVersion) -> None:
        """Put the key on the first version that the request makes, before it is stored."""
        first.request_key, first.request_digest = self.key, self.digest

    def earlier_versions(self) -> list[OrderVersion]:
        """Return what this request stored before, if anything. Refuse a key that was used for another."""
        first = version_with_key(self.key)
        if first is None:
            return []
        if self.is_compared and first.request_digest != self.digest:
            raise Conflict(KEY_REUSED)
        return list(stored_with(first).select_related("broker", "investor").order_by("pk"))
