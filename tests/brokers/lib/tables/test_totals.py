import pytest

from tests.brokers.lib.tables.files import bid, bids, places, read, said

BOOK = "ref;SAB;precio;cantidad;nota\na;X;6;400;\nb;Y;7;600;\n"
ORDERS = [bid("6", 400), bid("7", 600)]


@pytest.mark.parametrize(
    "foot",
    [
        "Total;;;1000;",
        ";TOTALES:;;1,000;",
        ";;Total general;1000",
        ";;;1000;suma",
        "Total SAB Andina;2 órdenes;6.6;1000;",
        "Total;;;;",
        ";;;1000;",
    ],
)
def test_a_totals_row_is_skipped_and_said_so(foot):
    table = read(BOOK + foot)
    assert bids(table) == ORDERS
    assert "Se omitió la fila 4, que es de totales." in said(table)
    assert "no coincide" not in said(table)


def test_a_total_that_does_not_add_up_is_pointed_out():
    table = read(BOOK + "Total;;;1500;")
    assert bids(table) == ORDERS
    assert "no coincide" in said(table)


def test_remarks_are_skipped_only_after_the_totals():
    table = read(BOOK + "Total;;;1000\n\nPreparado por la mesa")
    assert bids(table) == ORDERS
    assert "en estas filas: 6." in said(table)
    assert places(read(BOOK + "c")) == [(4, "quantity")]


@pytest.mark.parametrize(
    ("row", "order"),
    [
        ("c;Total;;1000;", bid(None, 1000)),
        ("Total;Z;8;1000;", bid("8", 1000)),
        (";;8;50;total", bid("8", 50)),
        (";;mercado;1000;", bid(None, 1000)),
        (";;;999;", bid(None, 999)),
    ],
)
def test_an_order_is_not_taken_for_totals(row, order):
    assert bids(read(BOOK + row)) == [*ORDERS, order]


@pytest.mark.parametrize(
    "text",
    [BOOK + "Subtotal;;;1000;\nc;Z;8;5;", BOOK + "Total;;8;5;", "precio;cantidad\n6;400\n7;600\n;1000"],
)
def test_what_may_be_either_is_refused(text):
    assert places(read(text)) == [(4, "")]


def test_a_lone_figure_in_an_otherwise_empty_column_is_asked_about():
    table = read("precio;cantidad;Serie (S/)\n6;400;\n;;7")
    assert [question.key for question in table.questions] == ["column:C"]
