from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from brokers.lib.numbers import MARKET_LOCALES, PLAIN, format_number, parse_number


@pytest.mark.parametrize(
    ("text", "locale", "expected"),
    [
        ("1,000", "es_PE", "1000"),
        ("1.000", "es_PE", "1.000"),
        (" 1,234,567.50 ", "es_DO", "1234567.50"),
        (".5", "es_PA", "0.5"),
        ("-0.25", "es_PE", "-0.25"),
        ("-0", "es_PE", "0"),
        ("1.000", "es_CL", "1000"),
        ("1.234,5", "es_CL", "1234.5"),
        ("1234.50", PLAIN, "1234.50"),
    ],
)
def test_reads_the_markets_format(text, locale, expected):
    assert str(parse_number(text, locale)) == expected


@pytest.mark.parametrize(
    ("locale", "texts"),
    [
        ("es_PE", ["6,25", "99,5", "0,125", "1,0000", "1234,567", "1.234,50", ",000", "1.", "1 0"]),
        ("es_CL", ["6.25", "0.125", "1,234.50"]),
        (PLAIN, ["1,000", "", "-", ".", "NaN", "Infinity", "1e3", "1_000", "١٢", "9" * 29]),
    ],
)
def test_refuses_what_the_format_cannot_spell(locale, texts):
    for text in texts:
        with pytest.raises(ValueError, match="not a number"):
            parse_number(text, locale)


@pytest.mark.parametrize(
    ("value", "locale", "places", "expected"),
    [
        (1234567, "es_PE", None, "1,234,567"),
        (Decimal("6.03125"), "es_PE", None, "6.03125"),
        (Decimal("1234.50"), "es_CL", None, "1.234,50"),
        (Decimal("1E+3"), PLAIN, None, "1000"),
        (Decimal("2.665"), "es_PE", 2, "2.67"),
        (Decimal("-0.001"), "es_PE", 2, "0.00"),
        (10**30 + 1, PLAIN, 2, "1" + "0" * 29 + "1.00"),
    ],
)
def test_writes_the_markets_format(value, locale, places, expected):
    assert format_number(value, locale, places) == expected


@settings(derandomize=True, deadline=None)
@given(st.decimals(-(10**15), 10**15, places=6), st.sampled_from([*MARKET_LOCALES, PLAIN]))
def test_reads_back_what_it_writes(value, locale):
    assert parse_number(format_number(value, locale), locale) == value
