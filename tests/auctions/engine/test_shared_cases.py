"""These tests run the cases in ../shared, if it is there. The other files' worked examples always run."""

import json
from decimal import Decimal

import pytest

from auctions.engine import AllocationTerms, Order, allocate
from tests.support.servers import REFERENCE

CASES = REFERENCE / "cases" / "allocation.json"


def number(text):
    return None if text is None else Decimal(text)


@pytest.mark.reference
@pytest.mark.parametrize(
    "case",
    json.loads(CASES.read_text()) if CASES.exists() else [{"name": "all"}],
    ids=lambda case: case["name"],
)
def test_case(case):
    orders = [Order(**order | {"price": number(order["price"])}) for order in case["orders"]]
    result = allocate(AllocationTerms.from_json(case["terms"]), orders)

    found = vars(result) | {"quantities": result.awards.quantities, "prices": result.awards.prices}
    readers = {"cutoff": number, "average": number, "prices": lambda texts: list(map(number, texts))}
    for key, expected in case["expected"].items():
        assert found[key] == (readers[key](expected) if key in readers else expected)
