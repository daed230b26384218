"""Annulled trades give their quantity back to the issue's balance."""

from auctions.contract.terms import Terms
from auctions.models import Offering
from settlement.models import Trade


def annulled_quantity(offering: Offering) -> int:
    """Return how much of the offered security is in annulled trades, in the units of the aviso."""
    trades = Trade.objects.filter(
        offering=offering, security=offering.security_id, status=Trade.Status.ANNULLED
    )
    terms, security = Terms.of(offering), offering.security
    counts_bonds = security.is_debt and terms.counted_in != "nominal"
    unit = security.nominal_value if counts_bonds else terms.lot_size
    return int(sum(trades.values_list("quantity", flat=True)) // unit)
