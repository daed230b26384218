from decimal import Decimal

import pytest

from auctions.engine import AllocationTerms, Book, InvalidInput, Order, Taker, allocate

ORDERS = [
    Order("a", "SAB", Decimal("10.0"), 30, "afp"),
    Order("b", "SAB", Decimal("10.00"), 20, all_or_none=True),
    Order("c", "SBB", None, 15),
]


def test_a_book_stands_in_for_its_list_of_orders():
    book, terms = Book.of(ORDERS), AllocationTerms(70, pricing="discriminatory")
    assert (list(book), len(book), book[-1], list(book[1:])) == (ORDERS, 3, ORDERS[2], ORDERS[1:])
    assert allocate(terms, book).to_json() == allocate(terms, ORDERS).to_json()
    assert [str(award.price) for award in allocate(terms, book).awards] == ["10.0", "10.00", "10"]


@pytest.mark.parametrize(
    ("terms", "key"),
    [
        (AllocationTerms(70, multiple=10), "quantity"),
        (AllocationTerms(70, takers=(Taker("afp", 5),)), "price"),
    ],
)
def test_a_book_that_fitted_some_terms_is_still_checked_against_others(terms, key):
    book = Book.of(ORDERS)
    assert allocate(AllocationTerms(70), book).allocated == 65
    with pytest.raises(InvalidInput) as caught:
        allocate(terms, book)
    assert [problem.key for problem in caught.value.problems] == [key]
