"""These selectors tell the `auctions` app how much of an offering was annulled, and whether any settled."""

from django.db.models import Q

from auctions.contract.terms import Terms
from auctions.models import Offering
from settlement.models import Trade


def annulled_quantity(offering: Offering) -> int:
    """Return how much of the offered security was annulled or abandoned, in the units of the aviso."""
    unplaced = (Trade.Status.ANNULLED, Trade.Status.ABANDONED)
    trades = Trade.objects.filter(offering=offering, security=offering.security_id, status__in=unplaced)
    terms, security = Terms.of(offering), offering.security
    counts_bonds = security.is_debt and terms.counted_in != "nominal"
    unit = security.nominal_value if counts_bonds else terms.lot_size
    rows = trades.values_list("quantity", "delivered_quantity")
    return int(sum(quantity - (delivered or 0) for quantity, delivered in rows) // unit)


def has_settled_trades(offering: Offering) -> bool:
    """Return whether securities or cash have moved for any of its trades, even in part."""
    has_moved = Q(status__in=[Trade.Status.SETTLED, Trade.Status.FORCED]) | Q(
        delivered_quantity__isnull=False
    )
    return Trade.objects.filter(has_moved, offering=offering).exists()
