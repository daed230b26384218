"""These helpers write books briefly, and generate random ones for Hypothesis."""

from decimal import Decimal

from hypothesis import settings
from hypothesis import strategies as st

from auctions.engine import AllocationTerms, Criterion, Order, Taker, allocate
from auctions.engine.prorata import METHODS

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
PRICES = [Decimal(text) for text in ("9.5", "9.75", "10", "10.00", "10.03125", "11")]


def book(*rows):
    """Return orders with the ids a, b, c... from rows such as `"600@6.25 whole broker=X afp"`.

    Only the quantity is required. `whole` means all-or-none, and any other word is the segment.
    """
    orders = []
    for place, row in enumerate(rows):
        size, *words = row.split()
        quantity, _, price = size.partition("@")
        broker = next((word[7:] for word in words if word.startswith("broker=")), "SAB")
        segment = next((word for word in words if word != "whole" and "=" not in word), "")
        price = Decimal(price) if price else None
        orders.append(Order(chr(ord("a") + place), broker, price, int(quantity), segment, "whole" in words))
    return orders


def run(*rows, **terms):
    """Allocate a book, written as for `book`, on these JSON terms."""
    return allocate(AllocationTerms.from_json(terms), book(*rows))


def paid(result):
    """Return the price that each order pays, as text."""
    return [None if price is None else str(price) for price in result.awards.prices]


@st.composite
def auctions(draw, **fixed):
    multiple = draw(st.sampled_from([1, 10]))
    methods = st.sampled_from(list(METHODS))

    def pick(*values):
        return draw(st.sampled_from(values))

    def amount(least, most):
        return draw(st.integers(least, most)) * multiple

    quantity, pricing = amount(6, 60), pick("uniform", "uniform", "discriminatory", "mixed")
    quote, side = pick("price", "rate"), pick("sell", "buy")
    worst_first = sorted(PRICES, reverse=(quote == "price") != (side == "sell"))
    values = {
        "quantity": quantity,
        "multiple": multiple,
        "quote": quote,
        "side": side,
        "pricing": pricing,
        "prorata": draw(methods),
        "base": pick(None, *worst_first[:2]),
        "price": pick(None, None, *worst_first[1:4]) if pricing == "uniform" else None,
        "priority": pick("price", "none") if pricing == "uniform" else "price",
        "minimum_total": pick(0, 0, 0, 20 * multiple),
        "minimum_award": amount(0, 4),
        "drop": pick("together", "one_by_one"),
        "market_limit": pick(None, 0, 5 * multiple, 30 * multiple),
        "average_of": pick("demand", "accepted"),
        "decimals": pick(0, 2, 6),
        "criteria": tuple(
            Criterion(pick("", "afp", "retail"), amount(0, 15), Decimal(pick("0", "33.3", "80", "100")))
            for _ in range(pick(0, 0, 1, 3))
        ),
        "takers": tuple(
            Taker(name, amount(0, 3), draw(st.none() | methods))
            for name in ["retail", "staff"][: pick(0, 1, 2)]
        ),
    }
    terms = AllocationTerms(**values | fixed)
    takers = {taker.segment for taker in terms.takers}
    rows = st.tuples(
        st.sampled_from("ABC"),
        st.sampled_from([None, *PRICES]),
        st.sampled_from([1, 2, 3, 7, 7, 12, 12, 25]),
        st.sampled_from(["", "", "afp", "afp", "retail", "staff"]),
        st.sampled_from([False] * 5 + [True]),
    )
    size = pick(1, 4, 8, 12, 16)
    return terms, [
        Order(f"o{place}", broker, None if segment in takers else price, units * multiple, segment, whole)
        for place, (broker, price, units, segment, whole) in enumerate(
            draw(st.lists(rows, min_size=size, max_size=size))
        )
    ]
