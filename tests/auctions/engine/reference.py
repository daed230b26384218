"""This reference follows the manual's steps slowly and literally, and shares no code with the engine."""

from fractions import Fraction
from math import ceil, floor


def share_out(terms, method, available, asked, broker_of):
    """Prorate among `asked`, which maps ids to quantities in entry order."""
    left, sizes = available // terms.multiple, {key: size // terms.multiple for key, size in asked.items()}
    given = dict.fromkeys(sizes, 0)

    def share(key):
        return Fraction(left * sizes[key], sum(sizes.values()))

    while method == "bvrd" and (
        under := [k for k in sizes if share(k) * terms.multiple < terms.minimum_award]
    ):
        for key in under if terms.drop == "together" else [min(reversed(under), key=sizes.get)]:
            del sizes[key]
    if method != "time":
        given |= {key: min(sizes[key], floor(share(key))) for key in sizes}
    if method == "truncate_by_broker":
        for broker in set(broker_of.values()):
            own = [key for key in sizes if broker_of[key] == broker]
            remainder = floor(sum(map(share, own))) - sum(given[key] for key in own)
            for key in sorted(own, key=lambda key: -(share(key) % 1))[:remainder]:
                given[key] += 1
    next_in_line = {
        "time": lambda key: 0,
        "largest_order": lambda key: (-sizes[key], given[key]),
        "largest_remainder": lambda key: given[key] - share(key),
        "bvrd": lambda key: -sizes[key],
    }.get(method)
    while next_in_line and sum(given.values()) < min(left, sum(sizes.values())):
        given[min((key for key in sizes if given[key] < sizes[key]), key=next_in_line)] += 1
    return {key: units * terms.multiple for key, units in given.items()}


def fill(terms, method, levels, available):
    given = {}
    for level in levels:
        ordinary = {order.id: order.quantity for order in level if not order.all_or_none}
        if sum(ordinary.values()) > available:
            return given | share_out(terms, method, available, ordinary, {o.id: o.broker for o in level})
        for order in sorted(level, key=lambda order: order.all_or_none):
            if order.quantity <= available:
                given[order.id] = order.quantity
                available -= order.quantity
    return given


def after_criteria(terms, order):
    caught = [
        Fraction(criterion.keep_percent)
        for criterion in terms.criteria
        if criterion.segment in ("", order.segment) and order.quantity < criterion.below
    ]
    kept = order.quantity * min(caught, default=100) // 100 // terms.multiple * terms.multiple
    return order._replace(quantity=0 if order.all_or_none and kept < order.quantity else kept)


def adjudicate(terms, orders):
    """Return a void reason, or else the cut-off, the average and each winner's quantity and price."""
    sign = 1 if (terms.quote, terms.side) in (("price", "sell"), ("rate", "buy")) else -1

    def reaches(order, limit):
        return order.price is None or limit is None or sign * order.price >= sign * limit

    def total(some):
        return sum(order.quantity for order in some)

    live = [after_criteria(terms, order) for order in orders]
    live = [o for o in live if o.quantity and reaches(o, terms.base) and reaches(o, terms.price)]
    if not live:
        return "no_orders"
    taking = {taker: [o for o in live if o.segment == taker.segment] for taker in terms.takers}
    reserved = {taker: min(taker.quantity, total(own)) for taker, own in taking.items()}
    forming = [o for o in live if not any(o in own for own in taking.values())]
    market = [o for o in forming if o.price is None]
    if terms.market_limit is not None and total(market) > terms.market_limit:
        cut = fill(terms, terms.prorata, [market], terms.market_limit)
        forming = [o._replace(quantity=cut.get(o.id, 0)) if o.price is None else o for o in forming]
        forming = [o for o in forming if o.quantity]
    priced = [o for o in forming if o.price is not None]
    ranked = [None, *sorted({o.price for o in priced}, key=lambda price: -sign * price)]
    available = terms.quantity - sum(reserved.values())
    given = fill(terms, terms.prorata, [[o for o in forming if o.price == p] for p in ranked], available)
    worst = min((o.price for o in priced if given.get(o.id)), key=lambda p: sign * p, default=terms.base)
    cutoff = worst if terms.price is None else terms.price
    if cutoff is None:
        return "no_price"
    if terms.priority == "none":
        given = fill(terms, terms.prorata, [[o for o in forming if reaches(o, cutoff)]], available)
    spare = available - sum(given.values())
    for taker, own in taking.items():
        more = min(spare, total(own) - reserved[taker])
        spare -= more
        given |= fill(terms, taker.prorata or terms.prorata, [own], reserved[taker] + more)
    if not sum(given.values()):
        return "nothing_awarded"
    if sum(given.values()) < terms.minimum_total:
        return "below_minimum"

    def mean(weight):
        if not sum(map(weight, priced)):
            return Fraction(cutoff)
        exact = sum(Fraction(o.price) * weight(o) for o in priced) / sum(map(weight, priced))
        return Fraction(sign * ceil(sign * exact * 10**terms.decimals), 10**terms.decimals)

    average = mean(lambda order: given.get(order.id, 0))
    single = mean(lambda order: order.quantity) if terms.average_of == "demand" else average
    single = sign * max(sign * single, sign * Fraction(cutoff))

    def pays(order):
        if terms.pricing == "uniform":
            return cutoff
        if terms.pricing == "discriminatory":
            return average if order.price is None else order.price
        return single if reaches(order, single) else order.price

    return cutoff, average, {o.id: (given[o.id], pays(o)) for o in live if given.get(o.id)}
