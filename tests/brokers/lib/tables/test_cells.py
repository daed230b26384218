from datetime import date
from decimal import Decimal

import pytest

from brokers.lib.tables import Column, Kind
from tests.brokers.lib.tables.files import bid, bids, places, read, said


def read_one(column, text, **options):
    return read(f"{column.name}\tx\n{text}\tx", [column], **options)


NUMBER = Column("n", "Cifra", Kind.DECIMAL, required=True, percent=True)
DAY = Column("day", "Fecha", Kind.DATE, required=True)
DOCUMENT = Column("document", "Documento", Kind.IDENTITY, required=True)
FLAG = Column("flag", "Marca", Kind.BOOLEAN, required=True)
STATE = Column("state", "Estado", required=True, choices={"settled": ("liquidada",), "failed": ("fallida",)})
TEXT = Column("text", "Texto", required=True, longest=8)


@pytest.mark.parametrize(
    ("column", "value", "texts"),
    [
        (
            NUMBER,
            Decimal("1234.5"),
            ["1,234.50", "1.234,50", "1 234,50", "1\u202f234.5", "1'234.50", "'1234.5"],
        ),
        (
            NUMBER,
            1_500_000,
            ["1'500,000", "1’500.000", "1´500,000.00", "1'500'000", "1.500.000", "1500000.-"],
        ),
        (NUMBER, 1233, ["1.233E+03", "1,23300e+03"]),
        (NUMBER, 2_001_500_000, ["2,001'500,000"]),
        (NUMBER, Decimal("99.75"), ["S/ 99.75", "s/.99,75", "S/. 99.75", "PEN 99.75", "99.75 soles"]),
        (NUMBER, Decimal("6.25"), ["6.25%", "+6,25 %", "6.2500000000000009", "6,249999999999999"]),
        (NUMBER, Decimal("-0.125"), ["-0,125", "−.125"]),
        (NUMBER, Decimal("1.0000000000000001"), ["1.0000000000000001"]),
        (NUMBER, Decimal("6.333333333333333"), ["6.333333333333333"]),
        (NUMBER, Decimal("1000000000000.05"), ["1000000000000.05"]),
        (DAY, date(2026, 9, 3), ["03/09/2026", "3-9-26", "3.9.2026", "2026-09-03T00:00:00", "20260903"]),
        (
            DAY,
            date(2026, 9, 3),
            ["3-Set-26", "3 de septiembre de 2026", "Sep 3, 2026", "3/9/2026 1:05 p. m."],
        ),
        (DOCUMENT, "00123456", ["00123456", "'00123456", '="00123456"', "00.123.456", "00123456.0"]),
        (DOCUMENT, "12345678-K", ["12.345.678-k", "12 345 678 – K"]),
        (FLAG, True, ["sí", "SI", "true", "VERDADERO", "x", "1"]),
        (FLAG, False, ["no", "FALSO", "0", "-"]),
        (STATE, "settled", ["LIQUIDADA", "settled"]),
        (TEXT, "=1+1", ["=1+1", "'=1+1"]),
        (TEXT, "#12 a", ["#12\u00a0a"]),
    ],
)
def test_spellings_of_one_value(column, value, texts):
    for text in texts:
        table = read_one(column, text)
        assert (table.values[column.name], table.problems) == ([value], []), text


@pytest.mark.parametrize(
    ("column", "texts"),
    [
        (
            NUMBER,
            ["1,23,4", "1.2.3", "12 34", "1 234,567.8", "6..5", "--1", "(5)", "5 mil", "S/ 5%", "9" * 29],
        ),
        (NUMBER, ["NaN", "inf", "1e3", "1.23457E+11", "1_000", "²", "١٢", "#¡DIV/0!", "1/2", "2026-06-01"]),
        (DAY, ["31/02/2026", "3/9", "46000", "3/9/202", "ayer"]),
        (DOCUMENT, ["2.01E+10", "¿?", "#REF!"]),
        (FLAG, ["quizá", "2", "-1", "?"]),
        (STATE, ["pendiente"]),
        (TEXT, ["123456789", "a\x07", "#N/A", "#¿NOMBRE?"]),
    ],
)
def test_what_cannot_be_read_is_refused(column, texts):
    for text in texts:
        assert places(read_one(column, text)) == [(2, column.name)], text


@pytest.mark.parametrize("locale", ["es_PE", "es_CL", None])
def test_one_cell_settles_the_format_of_the_whole_file(locale):
    commas = read("precio;cantidad\n6,125;1.500\n6,5;20", locale=locale)
    points = read("precio;cantidad\n6.125;1,500\n6.5;20", locale=locale)
    assert bids(commas) == bids(points) == [bid("6.125", 1500), bid("6.5", 20)]
    assert commas.notes == points.notes == []


@pytest.mark.parametrize(("locale", "price", "shown"), [("es_PE", "1.5", "1.5"), ("es_CL", "1500", "1500")])
def test_the_market_settles_what_the_file_cannot_and_says_so(locale, price, shown):
    table = read("precio;cantidad\n1.500;20", locale=locale)
    assert bids(table) == [bid(price, 20)]
    assert f"«1.500» se leyó como {shown}." in said(table)


def test_with_no_market_only_a_comma_separated_file_has_a_format():
    assert bids(read('precio,cantidad\n1.500,"2,000"', locale=None)) == [bid("1.5", 2000)]
    assert places(read('precio,cantidad\n"6,125",20', locale=None)) == [(2, "price")]
    table = read("precio;cantidad\n7;20\n1.500;20", locale=None)
    assert places(table) == [(3, "price")]
    assert "«1.500» puede ser 1.5 o 1500" in said(table)


@pytest.mark.parametrize(
    ("text", "locale"), [('precio,cantidad\n"6,125",20', None), ("precio;cantidad\n6;1.000", "es_PE")]
)
def test_no_note_says_that_a_refused_number_was_read(text, locale):
    table = read(text, locale=locale)
    assert (len(table.problems), table.notes) == (1, [])


def test_a_file_that_mixes_formats_has_the_odd_cell_marked():
    table = read("precio;cantidad\n6,5;1\n6.25;1\n6,75;1")
    assert places(table) == [(3, "price")]
    assert "«6.25» no sigue el formato numérico de «6,5»" in said(table)


def test_a_thousand_never_becomes_one():
    assert places(read("precio;cantidad\n6,25;1,000")) == [(2, "quantity")]
    assert places(read("precio;cantidad\n6;1.000")) == [(2, "quantity")]
    assert bids(read("precio;cantidad\n6;1.000\n6;2500.000")) == [bid("6", 1), bid("6", 2500)]


@pytest.mark.parametrize("quantity", ["0", "-5", "10.5", "10%", " "])
def test_a_quantity_is_whole_and_positive(quantity):
    assert places(read(f"precio;cantidad\n6;{quantity}")) == [(2, "quantity")]


@pytest.mark.parametrize(
    ("currency", "own", "foreign"),
    [
        ("PEN", "S/", "$"),
        ("USD", "US$", "RD$"),
        ("DOP", "RD$", "US$"),
        ("CLP", "$", "UF"),
        ("PAB", "B/.", "€"),
    ],
)
def test_another_currency_is_refused_wherever_it_is_named(currency, own, foreign):
    layouts = {
        "precio;cantidad\n{} 5;1": (2, "price"),
        "precio ({});cantidad\n5;1": (1, "price"),
        "precio;monto en {}\n5;1": (1, "quantity"),
        "precio;cantidad;moneda\n5;1;{}": (2, "currency"),
    }
    for layout, place in layouts.items():
        assert bids(read(layout.format(own), currency=currency)) == [bid("5", 1)]
        assert places(read(layout.format(foreign), currency=currency)) == [place]


def test_with_no_currency_given_a_file_may_name_only_one():
    assert places(read("precio;cantidad\n$5;1\nUS$ 6;1\nRD$ 7;1", currency=None)) == [(4, "price")]


@pytest.mark.parametrize("heading", ["Monto (miles)", "Monto (S/ MM)", "Cantidad [000]"])
def test_figures_in_another_scale_are_refused(heading):
    assert places(read(f"precio;{heading}\n5;1")) == [(1, "quantity")]


def test_noise_and_mixed_percentages_are_told():
    assert "«6.2500000000000009» se leyó como 6.25." in said(read("precio,cantidad\n6.2500000000000009,1"))
    assert "Solo algunas cifras" in said(read("precio,cantidad\n6.25%,1\n0.065,1"))


def test_a_table_without_keywords_is_asked_nothing_about_its_other_columns():
    close = Column("close", "Cierre", Kind.DECIMAL, ("precio",), required=True)
    table = read("Fecha;Cierre;Precio;Volumen\n1/3/2026;12;13;700\n1/4/2026;14;15;900", [DAY, close])
    assert (table.problems, table.values["close"], table.values["day"][1]) == ([], [12, 14], date(2026, 4, 1))
