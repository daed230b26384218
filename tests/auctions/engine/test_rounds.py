import pytest

from auctions.engine import AllocationTerms, Taker, allocate
from auctions.engine.rounds import first_round, later_round
from tests.auctions.engine.books import book

pytestmark = pytest.mark.rule("BB-9")
TERMS = AllocationTerms(1000, minimum_total=500, takers=(Taker("retail", 200), Taker("staff", 100, "time")))


def test_open_segments_have_their_whole_minimum_held_back():
    assert allocate(first_round(TERMS, {"retail", "staff"}), book("2000@10")).allocated == 700
    assert allocate(first_round(TERMS, {"staff"}), book("2000@10", "50 retail")).awards.quantities == [
        850,
        50,
    ]


def test_what_is_held_back_does_not_count_towards_the_minimum():
    assert allocate(first_round(TERMS, {"retail", "staff"}), book("499@10")).reason == "below_minimum"


def test_a_later_segment_gets_what_is_left_at_the_first_price():
    first = allocate(first_round(TERMS, {"retail", "staff"}), book("600@10.25"))
    terms = later_round(TERMS, {"retail"}, placed=600, price=first.single_price, still_open={"staff"})

    second = allocate(terms, book("200 retail", "400 retail"))

    assert [(award.quantity, str(award.price)) for award in second.awards] == [(100, "10.25"), (200, "10.25")]


def test_a_segment_with_no_minimum_may_find_nothing_left():
    terms = AllocationTerms(1000, takers=(Taker("retail", 0),))
    first = allocate(first_round(terms, {"retail"}), book("1000@10"))

    assert later_round(terms, {"retail"}, placed=first.allocated, price=first.single_price) is None
