import csv
import io
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from brokers.lib.numbers import MARKET_LOCALES, format_number
from brokers.lib.tables.writer import write_table
from tests.brokers.lib.tables.files import bids, read
from tests.brokers.lib.tables.fuzz import SEEDS, check

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)
references = (
    st.text('abñÁ=+@,;" 1', min_size=1, max_size=6).map(str.strip).filter(lambda t: t[:2] not in ("", '="'))
)
prices = st.none() | st.builds(
    lambda n, places: Decimal(n).scaleb(-places), st.integers(1, 10**8), st.integers(0, 5)
)
books = st.lists(
    st.tuples(references, prices, st.integers(1, 10**12)), max_size=6, unique_by=lambda row: row[0]
)


def assert_holds(table, book):
    assert bids(table) == [(price, quantity) for _reference, price, quantity in book]
    assert table.values["reference"] == [reference for reference, _price, _quantity in book]


@seeded
@given(
    books,
    st.sampled_from(MARKET_LOCALES),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    st.permutations(range(4)),
)
def test_a_book_in_the_markets_format_is_read_exactly(book, locale, delimiter, encoding, order):
    rows = [["Órdenes del día", "", "", ""], ["Referencia", "TASA", "monto", ""]]
    for reference, price, quantity in book:
        rows.append(
            [reference, format_number(price, locale) if price else "", format_number(quantity, locale), ""]
        )
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([row[position] for position in order] for row in rows)
    assert_holds(read(text.getvalue().encode(encoding), locale=locale), book)


@settings(seeded, max_examples=40)
@given(books, st.sampled_from(["csv", "xlsx"]))
def test_what_is_written_is_read_back(book, file_format):
    stream = io.BytesIO()
    write_table(stream, file_format, ["reference", "price", "quantity"], book)
    assert_holds(read(stream.getvalue(), locale=None), book)


@settings(seeded, max_examples=300)
@given(st.sampled_from(SEEDS), st.lists(st.tuples(st.integers(1, 10**6), st.binary(max_size=3)), max_size=4))
def test_a_damaged_file_gives_a_table_or_problems(seed, edits):
    data = bytearray(seed)
    for place, replacement in edits:
        start = 1 + place % (len(data) - 1)
        data[start : start + 1] = replacement if len(data) < 3000 else replacement[:1].ljust(1)
    check(bytes(data))
