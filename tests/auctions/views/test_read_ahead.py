"""A web process reads a closed book before anyone opens its desk."""

from unittest.mock import patch

import pytest
from django.db import OperationalError, ProgrammingError

from auctions.selectors import desk, read_ahead
from auctions.selectors.read_ahead import read_closed_books
from brokers.models import AuditEvent
from config import warm_up
from tests.support.clients import client_for
from tests.support.desks import closed_book, listed, open_book

pytestmark = pytest.mark.django_db


@pytest.fixture
def readings():
    with patch.object(desk, "engine_book", wraps=desk.engine_book) as engine_book:
        yield engine_book


def test_a_book_is_read_once_it_closes_and_its_desk_does_not_read_it_again(floor, lima, readings):
    offering = open_book(floor)
    already_read = read_closed_books(set())
    assert readings.call_count == 0

    floor.next_step(offering)
    read_closed_books(already_read)
    assert readings.call_count == 1
    assert not AuditEvent.objects.filter(kind="book.consulted").exists()

    assert listed(client_for(lima.colocador).get(f"/ofertas/{offering.code}/mesa/")) == "ABCDE"
    assert readings.call_count == 1


def test_a_book_too_large_to_keep_is_not_read_ahead(floor, readings, monkeypatch):
    closed_book(floor)
    monkeypatch.setattr(read_ahead, "ORDERS_REMEMBERED", 4)
    assert len(read_closed_books(set())) == 1 and readings.call_count == 0


def test_a_book_that_cannot_be_read_is_logged_once(floor, readings, caplog):
    offering, readings.side_effect = closed_book(floor), ValueError
    read_closed_books(read_closed_books(set()))
    assert caplog.text.count(f"The book of {offering.code} could not be read ahead") == 1


def test_the_thread_outlives_any_failure_and_warns_once_for_each_outage(caplog):
    turns = [
        ProgrammingError("no table"),
        OperationalError("down"),
        set(),
        OperationalError("again"),
        SystemExit,
    ]
    with (
        patch.object(read_ahead, "read_closed_books", side_effect=turns),
        patch.object(warm_up, "connection") as connection,
        patch.object(warm_up, "time") as time,
        pytest.raises(SystemExit),
    ):
        warm_up.read_books_ahead_for_ever()
    assert [str(record.exc_info[1]) for record in caplog.records] == ["no table", "again"]
    assert [call.args[0] for call in time.sleep.call_args_list] == [10, 10, 0.5, 10]
    assert connection.close.call_count == 3
