from decimal import Decimal

from hypothesis import given

from auctions.engine import AllocationTerms, allocate
from auctions.engine.demand import clearing_price, cover_ratio, demand_of
from tests.auctions.engine.books import auctions, book, seeded

TERMS = AllocationTerms.from_json(
    {"quantity": 500, "quote": "rate", "criteria": [{"segment": "afp", "below": 200, "keep_percent": "50"}]}
)
DEMAND = demand_of(TERMS, book("300@6.5 afp", "100@6.0 afp", "50", "200@6.00 banks", "400@7 banks"))


def test_the_curve_runs_best_first_before_and_after_criteria():
    assert DEMAND.overall.steps == (
        (None, 1, 50, 50, 50, 50),
        (6, 2, 300, 250, 350, 300),
        (6.5, 1, 300, 300, 650, 600),
        (7, 1, 400, 400, 1050, 1000),
    )
    assert DEMAND.overall.down_to(TERMS, Decimal("6.5")).eligible == 600


def test_each_segment_has_its_curve():
    totals = {name: (each.orders, each.asked, each.eligible) for name, each in DEMAND.segments.items()}

    assert totals == {"": (1, 50, 50), "afp": (2, 400, 350), "banks": (2, 600, 600)}
    assert DEMAND.segments["afp"].unpriced.asked == 0


def test_the_clearing_price_of_a_quantity():
    found = [clearing_price(TERMS, DEMAND, quantity) for quantity in (50, 300, 301, None, 5000)]

    assert found == [None, 6, 6.5, 6.5, 7]


def test_an_empty_book_has_no_demand_and_no_price():
    demand = demand_of(TERMS, [])

    assert (demand.overall.asked, demand.overall.eligible, clearing_price(TERMS, demand)) == (0, 0, None)


def test_a_book_just_short_does_not_read_as_covered():
    assert [str(cover_ratio(demanded, 1000)) for demanded in (999, 1000, 2505)] == ["0.99", "1.00", "2.50"]


@seeded
@given(auctions(prorata="largest_order", price=None, minimum_total=0))
def test_the_clearing_price_is_the_cutoff_of_a_divisible_book(auction):
    terms, orders = auction[0], [order._replace(all_or_none=False) for order in auction[1]]
    result = allocate(terms, orders)

    assert result.is_void or clearing_price(terms, demand_of(terms, orders)) == result.cutoff
