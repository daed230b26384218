"""A syndicate splits each offering's commission once for each settlement day (SYN-1).

A co-colocador is no party to the trades. It learns their total commission and its own part, and nothing else.
"""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import F, Q

from auctions.domain.syndicates import names_co_colocador, shares_of, split
from auctions.models import Offering
from brokers.models import Broker
from settlement.models import Trade

STANDS = Q(status__in=Trade.STANDING) | Q(delivered_quantity__isnull=False)


class SharedCommission(NamedTuple):
    offering: Offering
    currency: str
    total: Decimal
    percent: Decimal
    amount: Decimal  # The firm's own part.
    is_lead: bool

    @property
    def transfer(self) -> Decimal:
        """Return what the split adds to the commission on the firm's own trades. The lead's is negative."""
        return self.amount - self.total if self.is_lead else self.amount


def earns_a_share_of(broker: Broker) -> Q:
    """Return a filter for the trades whose commission this firm shares, as the lead or a co-colocador."""
    lead = F("offering__colocador")
    # In a remate another firm may sell too, and keeps its own commission.
    is_the_leads = Q(client_buys=True, seller=lead) | Q(client_buys=False, buyer=lead)
    leads = Q(offering__colocador=broker, offering__stated_terms__has_key="co_colocadores")
    offerings = Offering.objects.filter(names_co_colocador(broker), market=broker.market_id)
    has_commission = Q(offering__stated_terms__has_key="commission")
    return is_the_leads & has_commission & (leads | Q(offering__in=offerings))


def shared_commissions(broker: Broker, day: date) -> list[SharedCommission]:
    """Return the firm's part in each syndicate. The caller has checked who may read its statement."""
    totals: defaultdict[tuple[Offering, str], Decimal] = defaultdict(Decimal)
    trades = Trade.objects.filter(STANDS, earns_a_share_of(broker), market=broker.market_id, settles_on=day)
    for trade in trades.prefetch_related("offering__colocador").iterator(5000):
        totals[trade.offering, trade.currency] += trade.standing_charge(trade.commission)
    found = []
    for (offering, currency), total in totals.items():
        shares, is_lead = shares_of(offering), offering.colocador_id == broker.pk
        amount = split(total, currency, shares)[broker.code]
        found.append(SharedCommission(offering, currency, total, shares[broker.code], amount, is_lead))
    return found
