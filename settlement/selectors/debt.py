"""A trade's page and its confirmation explain the cash of debt that is partly repaid, indexed or floating."""

from collections.abc import Iterator

from auctions.domain.debt_facts import factor_facts, floating_facts
from auctions.domain.description import Fact
from settlement.models import Trade


def debt_facts(trade: Trade) -> Iterator[Fact]:
    # What is handed in for an exchange offer is valued by the aviso, whatever its own terms.
    if trade.security_id == trade.offering.security_id:
        yield from floating_facts(trade.offering, trade.settles_on)
        yield from factor_facts(trade.security, trade.factors, trade.quantity)
