"""A firm reads its own clients' orders across offerings here, as far as each book's rule lets the user."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from django.db.models import Max, Q

from auctions.contract import Visibility
from auctions.contract.procedure import all_procedures
from auctions.models import Offering, OrderVersion
from auctions.models.orders import OrderVersions
from auctions.selectors.orders.reader import BookReader
from brokers.domain.access import broker_of
from brokers.models import Investor, User


def remembered_segments(
    user: User, investors: Collection[Investor], names: Collection[str]
) -> dict[int, str]:
    """Map each investor's id to the last of these segments in which the user's firm entered its order."""
    if not investors or not names:
        return {}
    shared = [
        name for name, each in all_procedures().items() if each.own_orders_visibility >= Visibility.OWN_FIRM
    ]
    offerings = Offering.objects.filter(market=user.market_id, procedure_name__in=shared)
    used = (
        OrderVersion.objects.filter(offering__in=offerings, broker=broker_of(user), investor__in=investors)
        .filter(status__in=[OrderVersion.Status.ENTERED, OrderVersion.Status.AMENDED])
        .values_list("investor", "segment")
        .annotate(last=Max("pk"))
        .order_by("last")
    )
    by_spelling = {Investor.fold(name): name for name in names}
    spelt = ((investor, Investor.fold(segment)) for investor, segment, _last in used)
    return {investor: by_spelling[segment] for investor, segment in spelt if segment in by_spelling}


@dataclass(frozen=True)
class ClientOrders:
    """These are a client's orders, newest first. Show each through the reader of its offering, by its id."""

    versions: OrderVersions
    books: Mapping[int, BookReader]


def client_orders(user: User, investor: Investor) -> ClientOrders:
    in_market = Offering.objects.filter(market=user.market_id)
    own = OrderVersion.objects.filter(broker=broker_of(user), investor=investor)
    traded = own.filter(offering__in=in_market).values("offering")
    offerings = in_market.filter(pk__in=traded).select_related("market", "security__issuer")
    books = {offering.pk: BookReader(offering, user) for offering in offerings}
    whole = [key for key, book in books.items() if book.visibility >= Visibility.OWN_FIRM]
    personal = [key for key, book in books.items() if book.visibility == Visibility.OWN_ENTRIES]
    visible = own.filter(Q(offering__in=whole) | Q(offering__in=personal, author=user))
    return ClientOrders(
        visible.current().select_related("broker", "investor").order_by("-received_at", "-pk"), books
    )
