from datetime import date

import pytest

from brokers.lib.calendars import Calendar

day = date.fromisoformat


@pytest.mark.parametrize(
    ("country", "start", "trading_days", "expected"),
    [
        pytest.param("PE", "2026-07-30", -3, "2026-07-22", id="LIM-2"),
        pytest.param("PE", "2026-07-30", -1, "2026-07-27", id="BB-1"),
        pytest.param("PE", "2026-12-07", 2, "2026-12-11", id="LIM-9"),
        pytest.param("PE", "2026-09-17", -3, "2026-09-14", id="EXT-3"),
        pytest.param("PA", "2026-11-02", 3, "2026-11-11", id="PAN-R8"),
        pytest.param("PA", "2027-02-03", 3, "2027-02-10", id="Carnival Monday"),
        pytest.param("DO", "2026-02-26", 1, "2026-03-02", id="Dominican independence"),
        pytest.param("CL", "2026-12-30", 1, "2027-01-04", id="Chile's bank holiday"),
        pytest.param("PE", "2026-07-25", 0, "2026-07-25", id="no shift"),
    ],
)
def test_counting_skips_weekends_and_holidays(country, start, trading_days, expected):
    assert Calendar(country, {}).shift(day(start), trading_days) == day(expected)


def test_the_exchange_overrides_the_national_calendar_both_ways():
    assert Calendar("PE", {day("2026-07-23"): True}).shift(day("2026-07-30"), -3) == day("2026-07-23")
    assert Calendar("PE", {day("2026-07-22"): False}).shift(day("2026-07-30"), -3) == day("2026-07-21")


def test_a_closed_day_rolls_and_a_trading_day_stays():
    lima = Calendar("PE", {})
    assert lima.on_or_after(day("2026-07-28")) == day("2026-07-30")
    assert lima.on_or_before(day("2026-07-29")) == day("2026-07-27")
    assert lima.on_or_after(day("2026-07-27")) == lima.on_or_before(day("2026-07-27")) == day("2026-07-27")
