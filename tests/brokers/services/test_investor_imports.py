"""On SQLite a large file of investors is saved in parts, and other writers get their turn between them."""

from datetime import timedelta

import pytest
from django.db import OperationalError, connection

from brokers.lib import clock
from brokers.models import AuditEvent, Investor, UnfinishedImport
from brokers.services import investor_imports
from brokers.services.investor_imports import report_abandoned_imports
from brokers.services.investors import import_investors, register_investor
from tests.support.api import Api
from tests.support.flushing import drop_sqlite_triggers

FILE = "nombre,tipo de documento,documento\n" + "".join(
    f"Ficticio {n},Pasaporte,PA0000{n}\n" for n in range(5)
)


@pytest.fixture
def between_parts(transactional_db, monkeypatch):
    """Save two rows at a time on either database, and yield the list of functions to run in each pause."""
    deeds = []
    monkeypatch.setattr(investor_imports, "PART_ROWS", 2)
    monkeypatch.setattr(investor_imports, "has_one_writer", lambda: True)
    monkeypatch.setattr(investor_imports, "sleep", lambda _seconds: [deed() for deed in deeds])
    yield deeds
    drop_sqlite_triggers()


def send(user, **headers):
    return Api(user).post("investors/import/", {"pasted": FILE}, **headers)


def notices_after(minutes, user):
    with clock.fixed_at(clock.now() + timedelta(minutes=minutes)):
        report_abandoned_imports()
    return [notice.body for notice in user.notices.all()]


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL keeps the key's transaction")
def test_no_transaction_is_open_between_parts_even_under_an_idempotency_key(between_parts, lima):
    seen = []
    between_parts.append(lambda: seen.append((Investor.objects.count(), connection.in_atomic_block)))
    first, again = (send(lima.broker, headers={"Idempotency-Key": "once"}) for _ in range(2))
    assert (first.status_code, first.json()["new"], again.json()) == (201, 5, first.json())
    assert seen == [(2, False), (4, False), (5, False)]
    events = AuditEvent.objects.filter(kind="investor.imported").order_by("pk")
    assert [event.data["new"] for event in events] == [2, 2, 1]
    assert notices_after(6, lima.broker) == []


def test_one_bad_row_still_saves_nothing(between_parts, lima):
    answer = Api(lima.broker).post("investors/import/", {"pasted": f"{FILE}Ficticio 9,DNI,12\n"})
    assert (answer.status_code, Investor.objects.count()) == (400, 0)


def test_a_conflict_half_way_says_what_was_saved_and_the_same_file_adds_the_rest(between_parts, lima):
    same = {"name": "Ficticio 3", "document_type": "passport", "document_number": "PA00003"}
    between_parts.append(lambda: register_investor(actor=lima.colleague, **same))
    answer = send(lima.broker)
    assert (answer.status_code, Investor.objects.count()) == (409, 3)
    assert "Se guardaron 2 de los 5" in answer.json()["message"]
    between_parts.clear()
    assert (send(lima.broker).json()["new"], Investor.objects.count()) == (2, 5)


def test_a_database_that_fails_half_way_does_not_claim_that_nothing_was_saved(
    between_parts, lima, monkeypatch
):
    def fail(*_arguments):
        raise OperationalError

    between_parts.append(lambda: monkeypatch.setattr(investor_imports, "insert_many", fail))
    answer = send(lima.broker)
    assert (answer.status_code, Investor.objects.count()) == (503, 2)
    assert "Se guardaron 2 de los 5" in answer.json()["message"]


def test_the_sender_is_told_once_of_an_import_whose_process_died(between_parts, lima):
    def die():
        raise SystemExit

    between_parts.append(die)
    with pytest.raises(SystemExit):
        import_investors(FILE, actor=lima.broker)
    assert notices_after(4, lima.broker) == []
    [body] = notices_after(6, lima.broker)
    assert "Se guardaron 2 de los 5" in body
    assert (notices_after(7, lima.broker), UnfinishedImport.objects.count()) == ([body], 0)
