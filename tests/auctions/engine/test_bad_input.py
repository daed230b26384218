import subprocess
import sys
from decimal import Decimal

import pytest

from auctions.engine import AllocationTerms, InvalidInput, Order, allocate
from tests.support.stack import ROOT

GOOD = Order("a", "SAB", Decimal(10), 10)


def refused_keys(document):
    with pytest.raises(InvalidInput) as caught:
        AllocationTerms.from_json(document)
    assert all(problem.render() for problem in caught.value.problems)
    return [problem.key for problem in caught.value.problems]


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("quantity", [0, -10, 15, 100.0, "100", True, None, 10**19, 10**5000, [100]]),
        ("multiple", [0, 2.5, False]),
        ("quote", ["Price", "", None, ["rate"]]),
        ("prorata", ["lottery", {}]),
        ("base", [9.5, "NaN", "Infinity", "1e999999", "9,5", " 9", "٩", "0", "-1", True, "1" * 19, ""]),
        ("price", [Decimal("sNaN"), Decimal("1E+999999"), "0." + "1" * 19]),
        ("minimum_total", [-10, 5]),
        ("minimum_award", [5]),
        ("market_limit", [-10, 5, "10"]),
        ("decimals", [-1, 19]),
        ("criteria", [{}, None, "x"]),
        ("takers", [3]),
        ("colour", ["red"]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_term_is_named(key, values):
    for value in values:
        assert refused_keys({"quantity": 100, "multiple": 10, key: value}) == [key]


@pytest.mark.parametrize(
    ("terms", "key"),
    [
        ({"price": "9", "base": "10"}, "price"),
        ({"price": "7", "base": "6", "quote": "rate"}, "price"),
        ({"price": "9", "pricing": "mixed"}, "price"),
        ({"priority": "none", "pricing": "discriminatory"}, "priority"),
        ({"takers": [{"segment": "a", "quantity": 60}, {"segment": "b", "quantity": 41}]}, "takers"),
        ({"takers": [{"segment": "a", "quantity": 1}, {"segment": "a", "quantity": 1}]}, "takers[1].segment"),
        ({"takers": [{"segment": "", "quantity": 1}]}, "takers[0].segment"),
        ({"takers": [{"segment": "a", "quantity": 1, "prorata": "x"}]}, "takers[0].prorata"),
        ({"takers": [{"segment": "a", "quantity": 5}], "multiple": 10}, "takers[0].quantity"),
        ({"criteria": [{"below": 5, "keep_percent": "100.1"}]}, "criteria[0].keep_percent"),
        ({"criteria": [{"below": 5, "keep_percent": "1", "segment": 0}]}, "criteria[0].segment"),
        ({"criteria": [{"keep_percent": "1"}]}, "criteria[0].below"),
        ({"criteria": [7]}, "criteria[0]"),
    ],
)
def test_terms_that_clash_or_nest_badly_are_named(terms, key):
    assert refused_keys({"quantity": 100, **terms}) == [key]


def test_terms_at_their_limits_are_accepted():
    document = {
        "quantity": 100,
        "multiple": 10,
        "price": "9",
        "base": 9,
        "criteria": [{"below": 15, "keep_percent": 100}],
        "takers": [{"segment": "a", "quantity": 100}],
    }

    assert AllocationTerms.from_json(document).criteria[0].keep_percent == 100


def test_every_problem_of_the_terms_is_reported_at_once():
    document = {"quantiy": 100, "side": "both", "base": 1.5, "takers": [{"segment": "a", "size": 1}]}

    assert sorted(refused_keys(document)) == sorted(
        ["quantiy", "quantity", "side", "base", "takers[0].size", "takers[0].quantity"]
    )
    assert refused_keys([]) == [""]


def refused_cells(*orders):
    terms = AllocationTerms.from_json(
        {"quantity": 100, "multiple": 10, "takers": [{"segment": "retail", "quantity": 10}]}
    )
    with pytest.raises(InvalidInput) as caught:
        allocate(terms, orders)
    return [(problem.order, problem.key) for problem in caught.value.problems]


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("id", ["a", "", 7, []]),
        ("broker", ["", None]),
        ("price", [10.0, 10, "10", *map(Decimal, ["NaN", "sNaN", "-Inf", "0", "1E+99", "10." + "0" * 19])]),
        ("quantity", [0, -10, 15, 10.0, True, "10", 10**19]),
        ("segment", [None, []]),
        ("all_or_none", ["true", 0]),
    ],
)
def test_a_bad_order_is_named_by_place_and_column(column, values):
    for value in values:
        assert refused_cells(GOOD, GOOD._replace(**{"id": "b", column: value})) == [(1, column)]


def test_a_takers_order_carries_no_price():
    assert refused_cells(GOOD._replace(segment="retail")) == [(0, "price")]


def test_every_problem_of_the_book_is_reported_at_once():
    cells = refused_cells(GOOD._replace(quantity=5, broker=""), GOOD)

    assert cells == [(0, "broker"), (0, "quantity"), (1, "id")]


def test_importing_the_engine_loads_neither_django_nor_quantlib():
    code = (
        "import sys; from auctions.engine import caps, pricing, remate, rounds;"
        "print({'django', 'QuantLib'} & set(sys.modules))"
    )

    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"
