"""A deal is what an award or a match obliges two brokers to do. Settlement makes its trades from deals."""

from collections.abc import Iterator
from decimal import Decimal
from functools import cache, partial

from auctions.contract import Deal
from auctions.contract.terms import Terms
from auctions.domain import cash
from auctions.models import Award, Match, Offering, Side


def traded_quantity(offering: Offering, quantity: int) -> Decimal:
    """Return an order's quantity as a trade counts it: nominal for debt, and otherwise shares."""
    if offering.security.is_debt:
        return cash.nominal_of(offering, quantity)
    return Decimal(quantity * Terms.of(offering).lot_size)


def deals_of_awards(offering: Offering, after: int, most: int) -> Iterator[Deal]:
    """Yield the deals of at most `most` awards, starting after the award whose primary key is `after`."""
    results = offering.adjudications.in_bulk()
    factors_on = cache(partial(cash.factors_of, offering))
    awards = Award.objects.filter(adjudication__in=list(results), pk__gt=after, quantity__gt=0)
    for award in awards.select_related("order").order_by("pk")[:most]:
        result, client_buys = results[award.adjudication_id], award.order.side == Side.BUY
        cost = cash.stored_cost(award)
        if cost is None or result.settles_on is None:
            raise ValueError(f"Award {award.pk} of {offering} has no cash: its terms give it no price.")
        sides = (award.broker_id, offering.colocador_id)
        yield Deal(
            award.pk,
            0,
            *(sides if client_buys else (sides[1], sides[0])),
            order=award.order,
            client_buys=client_buys,
            security_id=offering.security_id,
            quantity=traded_quantity(offering, award.quantity),
            cost=cost,
            traded_at=result.at,
            settles_on=result.settles_on,
            factors=factors_on(result.settles_on),
        )


def deal_of_match(offering: Offering, match: Match) -> Deal:
    return Deal(
        match.pk,
        0,
        match.buy.broker_id,
        match.sell.broker_id,
        order=match.buy,
        client_buys=True,
        security_id=offering.security_id,
        quantity=traded_quantity(offering, match.quantity),
        cost=cash.cost_of(offering, match.quantity, match.price, match.settles_on),
        traded_at=match.at,
        settles_on=match.settles_on,
        factors=cash.factors_of(offering, match.settles_on),
    )
