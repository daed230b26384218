"""Orders that wait in one process enter in one transaction, each as if it had come alone."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from unittest.mock import patch

import pytest
from django.core.signals import request_started
from django.db import OperationalError, connection
from django.db.transaction import TransactionManagementError
from psycopg.errors import LockNotAvailable

from auctions.contract import Procedure
from auctions.contract.answers import OrderInput
from auctions.contract.terms.common import Terms
from auctions.models import Offering
from auctions.selectors.order_problems import NeedsApproval
from auctions.services import order_groups, orders, rushed_offerings
from auctions.services.guards import set_guards
from auctions.services.writing import lock_offering, writing
from brokers.lib.database import liveness
from brokers.lib.database.groups import GroupFailed
from brokers.lib.refusals import Conflict, Refusal
from brokers.models import AuditEvent, Broker
from brokers.selectors import tokens
from brokers.selectors.tokens import token_with_secret
from tests.support.api import Api
from tests.support.dossiers import assert_verifies
from tests.support.flushing import drop_sqlite_triggers
from tests.support.live_books import open_p1
from tests.support.remates import FRIDAY, matches, open_remate
from tests.support.servers import wait_for

pytestmark = pytest.mark.django_db(transaction=True)

ORDER = OrderInput(10, Decimal(10))


@pytest.fixture(autouse=True)
def flushable(transactional_db):
    """Let the test commit real transactions."""
    yield
    rushed_offerings._latest.clear()  # The next test's offering may have the same code.
    drop_sqlite_triggers()


def sent_together(offering, *requests):
    """Queue each (actor, order, request) behind a held lock, and return each one's version or exception."""

    def send(copy, actor, order, request=orders.JUST_NOW):
        try:
            return orders.enter_order(copy, order, actor=actor, request=request)
        except Exception as error:
            return error
        finally:
            connection.close()

    with ThreadPoolExecutor(len(requests)) as pool, writing(offering, actor=None):
        sent = []
        for request in requests:
            sent.append(pool.submit(send, Offering.objects.get(pk=offering.pk), *request))
            wait_for(
                lambda: len(order_groups._GROUPS._lines.get(offering.pk, ())) == len(sent), "it to queue"
            )
    return [each.result() for each in sent]


def test_each_order_of_a_group_has_its_own_event_and_receipt_in_the_order_they_came(floor, lima):
    offering, actors = floor.open(), [lima.broker, lima.rival, lima.colleague, lima.broker]
    with patch.object(order_groups, "append_each", wraps=order_groups.append_each) as append_each:
        versions = sent_together(offering, *((actor, ORDER) for actor in actors))

    assert append_each.call_count == 1
    assert [version.receipt_number for version in versions] == [1, 1, 2, 3]
    assert list(offering.order_versions.order_by("pk").values_list("pk", "order_id")) == [
        (version.pk, version.order_id) for version in versions
    ]
    events = AuditEvent.objects.filter(chain=offering.chain, kind="orders.entered").order_by("sequence")
    assert [(event.sequence, event.actor) for event in events] == [
        (version.event_sequence, actor) for version, actor in zip(versions, actors, strict=True)
    ]
    floor.run_until(floor.at(15), offering)
    assert_verifies(offering, lima)


def test_a_group_leaves_out_what_would_be_refused_alone(floor, lima):
    offering = floor.open()
    Broker.objects.filter(pk=lima.rival.broker_id).update(is_suspended=True)
    lima.colocador.manages_users = lima.broker.manages_users = True
    set_guards(offering, actor=lima.colocador, needs_approval=True)
    set_guards(offering, actor=lima.broker, needs_approval=False, largest_quantity=50)
    late = orders.Request(Terms.of(offering).closes_at + timedelta(microseconds=1))

    *refused, held, entered = sent_together(
        offering,
        (lima.broker, ORDER, late),
        (lima.broker, replace(ORDER, price=Decimal(-1))),
        (lima.broker, replace(ORDER, quantity=51)),
        (lima.rival, ORDER),
        (lima.colocador, ORDER),
        (lima.broker, ORDER, orders.Request(Terms.of(offering).closes_at)),
    )

    assert [type(each) for each in refused] == [Refusal] * 4
    assert isinstance(held, NeedsApproval)
    assert list(offering.order_versions.all()) == [entered]


def test_a_key_enters_once_whether_it_was_used_before_or_within_the_group(floor, lima):
    offering, old, new = floor.open(), orders.Request(key="old"), orders.Request(key="new")
    earlier = orders.enter_order(offering, ORDER, actor=lima.broker, request=old)

    repeat, first, second, other = sent_together(
        offering,
        (lima.broker, ORDER, old),
        (lima.broker, ORDER, new),
        (lima.broker, ORDER, new),
        (lima.broker, replace(ORDER, quantity=20), new),
    )

    assert (repeat, second, type(other)) == (earlier, first, Conflict)
    assert offering.order_versions.count() == 2


def test_an_order_that_cannot_be_stored_fails_alone(floor, lima):
    offering = floor.open()
    unstorable = replace(ORDER, reference="\ud800")
    before, failed, after = sent_together(
        offering, *((lima.broker, each) for each in (ORDER, unstorable, ORDER))
    )
    assert isinstance(failed, Exception)
    assert set(offering.order_versions.all()) == {before, after}
    assert {before.receipt_number, after.receipt_number} == {1, 2}


def test_no_order_is_sent_again_when_the_answer_to_a_commit_is_lost(floor, lima):
    offering, append_each = floor.open(), order_groups.append_each

    def lose_the_answer():
        raise OperationalError

    def append_and_lose_the_answer(writes):
        append_each(writes)
        connection.on_commit(lose_the_answer)

    with patch.object(order_groups, "append_each", append_and_lose_the_answer):
        outcomes = sent_together(offering, (lima.broker, ORDER), (lima.rival, ORDER))
    assert [type(each) for each in outcomes] == [OperationalError, GroupFailed]
    assert offering.order_versions.count() == 2


def test_a_first_order_that_gives_up_on_a_lock_costs_those_behind_it_nothing(floor, lima, caplog):
    """Only a late order's waits time out, but it may be the one that leads the group."""
    offering = floor.open()

    def give_up(_writes):
        raise OperationalError from LockNotAvailable()

    with patch.object(order_groups, "append_each", give_up):
        outcomes = sent_together(offering, (lima.broker, ORDER), (lima.rival, ORDER))
    assert set(offering.order_versions.all()) == set(outcomes)
    assert not caplog.records


def test_no_group_skips_a_check_that_a_subclass_adds_to_after_orders(floor_of, panama, monkeypatch):
    def refuse(_procedure, _write, _versions):
        raise Refusal("No")

    floor = floor_of(panama)
    offering = floor.next_step(open_remate(floor))
    procedure = Procedure.of(offering)
    monkeypatch.setattr(
        procedure, "__class__", type("Stricter", (type(procedure),), {"after_orders": refuse})
    )
    with pytest.raises(Refusal, match="No"):
        orders.enter_order(offering, OrderInput(3000, Decimal(100)), actor=panama.broker)


def test_a_remate_matches_a_group_in_the_order_it_came(floor_of, panama):
    floor = floor_of(panama)
    offering = floor.next_step(open_remate(floor, limit=4000))
    bid, offer = OrderInput(3000, Decimal(100)), OrderInput(8000, Decimal(99), side="sell")
    with patch.object(order_groups, "append_each", wraps=order_groups.append_each) as append_each:
        first, second, sale, last = sent_together(
            offering,
            (panama.broker, bid),
            (panama.broker, bid),
            (panama.colocador, offer),
            (panama.rival, bid),
        )
    assert append_each.call_count == 1
    # The first purchase leaves its broker no room for the second.
    assert matches(offering) == [("BVP2", 3000, "100.00"), ("BVP3", 3000, "99.00")]
    assert list(offering.order_versions.live().order_by("pk")) == [second, sale]
    commands = AuditEvent.objects.filter(chain=offering.chain, kind="remate.command").order_by("sequence")
    assert [(event.actor, event.at) for event in commands] == [
        (version.author, version.received_at) for version in (first, second, sale, last)
    ]
    floor.run_until(floor.at(16, day=FRIDAY), offering)
    assert offering.adjudications.get().allocated == 6000
    assert_verifies(offering, panama)


def test_an_order_that_the_remate_refuses_costs_its_group_nothing(floor_of, panama, caplog):
    floor = floor_of(panama)
    offering = floor.next_step(open_remate(floor))
    bid, offer = OrderInput(3000, Decimal(100)), OrderInput(3000, Decimal(100), side="sell")
    _bid, unauthorised, _sale = sent_together(
        offering, (panama.broker, bid), (panama.rival, offer), (panama.colocador, offer)
    )
    assert [problem.rule for problem in unauthorised.problems] == ["PAN-R2"]
    assert matches(offering) == [("BVP2", 3000, "100.00")]
    assert not caplog.records


def test_each_order_of_a_p1_group_displaces_only_what_it_outbids(floor, lima):
    offering = open_p1(floor)
    bids = [(lima.broker, 1000, 10), (lima.rival, 1000, 11), (lima.broker, 1000, 12), (lima.rival, 5, 12)]
    sent = sent_together(offering, *((by, OrderInput(size, Decimal(price))) for by, size, price in bids))
    assert [version.floor_number.number for version in sent] == [1, 2, 3, 4]
    assert list(offering.order_versions.live().order_by("pk")) == sent[2:]
    displacements = AuditEvent.objects.filter(kind="orders.displaced").order_by("sequence")
    assert [(event.actor, event.data["versions"]) for event in displacements] == [
        (lima.rival, 1),
        (lima.broker, 1),
    ]
    floor.run_until(floor.at(17), offering)
    assert_verifies(offering, lima)


def test_an_order_that_starts_from_a_groups_copy_is_judged_by_the_offering_as_it_is(floor, lima, monkeypatch):
    monkeypatch.setattr(rushed_offerings, "FRESH_SECONDS", 3600)
    offering, api = floor.open(), Api(lima.broker)
    path, body = f"offerings/{offering.code}/orders/", {"price": "10", "quantity": 10}
    floor.order(offering, 10, 10)
    assert rushed_offerings.rushed_offering(offering.code) is None
    sent_together(offering, (lima.broker, ORDER), (lima.rival, ORDER))
    assert api.post(path, body).json()["receipt_number"] == 3
    assert Api(lima.exchange).post(path, body).status_code == 403

    floor.act(offering, "suspend_offering", lima.exchange, reason="Falla")
    assert rushed_offerings.rushed_offering(offering.code).phase == "open"
    assert "Suspendida" in api.post(path, body).json()["message"]
    assert offering.order_versions.count() == 4

    monkeypatch.setattr(rushed_offerings, "monotonic", lambda: float("inf"))
    assert rushed_offerings.rushed_offering(offering.code) is None


def test_an_offering_is_locked_only_within_a_transaction(floor):
    with pytest.raises(TransactionManagementError):
        lock_offering(floor.open())


@pytest.mark.postgresql
@pytest.mark.parametrize("trusted_seconds", [0, 3600])
def test_a_request_outlives_a_connection_that_died_while_idle(trusted_seconds, monkeypatch):
    monkeypatch.setattr(liveness, "TRUSTED_SECONDS", trusted_seconds)
    monkeypatch.setattr(liveness, "_thread", threading.local())
    assert token_with_secret("unknown") is None
    request_started.send(None)
    backend = connection.cursor().connection.info.backend_pid
    with connection.Database.connect(**connection.get_connection_params()) as other:
        other.execute("SELECT pg_terminate_backend(%s, 5000)", [backend])
    request_started.send(None)
    assert token_with_secret("unknown") is None


def looked_up_together(*secrets, before_the_query=lambda: None):
    """Queue each look-up behind one that is held up, and return each one's token or exception."""
    shared, is_released = tokens._BY_DIGEST, threading.Event()
    first, several = shared._lookup.first, shared._lookup.several

    def look_up(secret):
        try:
            return token_with_secret(secret)
        except OperationalError as error:
            return error
        finally:
            connection.close()

    with (
        patch.object(shared._lookup, "first", lambda value: is_released.wait() and first(value)),
        patch.object(shared._lookup, "several", side_effect=lambda keys: before_the_query() or several(keys)),
        ThreadPoolExecutor(len(secrets) + 1) as pool,
    ):
        asked = []
        for secret in ("the one that is held up", *secrets):
            asked.append(pool.submit(look_up, secret))
            wait_for(lambda: len(shared._groups._lines.get(None, ())) == len(asked), "it to queue")
        is_released.set()
        found = [each.result() for each in asked[1:]]
        assert shared._lookup.several.call_count == 1
    return found


def test_calls_that_share_a_query_for_their_tokens_each_get_their_own(lima):
    mine, theirs = Api(lima.broker).secret, Api(lima.rival).secret
    first, unknown, other, again = looked_up_together(mine, "unknown", theirs, mine)
    assert (first.user, unknown, other.user, again.user) == (lima.broker, None, lima.rival, lima.broker)
    first.user.broker.name = "Cambiado"
    assert again.user.broker.name == lima.broker.broker.name


def test_a_call_looks_its_token_up_itself_if_the_shared_query_fails(lima):
    def lose_the_connection():
        raise OperationalError

    secret = Api(lima.broker).secret
    failed, served = looked_up_together(secret, secret, before_the_query=lose_the_connection)
    assert isinstance(failed, OperationalError) and served.user == lima.broker
