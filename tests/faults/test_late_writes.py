"""A write that arrived on time is judged by its arrival, and the scheduler waits for it."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta
from unittest.mock import patch

import pytest
from django.db import connection
from django.urls import reverse

from auctions.contract.procedure import Procedure
from auctions.contract.terms.common import Terms
from auctions.services import scheduler
from auctions.services.arrivals import delay_next_step
from auctions.services.guards import set_guards
from brokers.lib import clock
from brokers.web.forms.base import MarketForm
from brokers.web.uploads.keeping import recover
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.desks import closed_book
from tests.support.dossiers import assert_verifies
from tests.support.flushing import drop_sqlite_triggers
from tests.support.procedures import usual_terms
from tests.support.remates import matches, open_remate

SECOND = timedelta(seconds=1)
REASON = {"reason": "Falla de red"}


@pytest.fixture(autouse=True)
def committing(transactional_db):
    """Let the test commit real transactions."""
    yield
    drop_sqlite_triggers()


def run_scheduler(offering):
    def run():
        scheduler.run_due_steps(offering.pk)
        connection.close()

    with ThreadPoolExecutor(1) as pool:
        pool.submit(run).result()


@contextmanager
def overtaken(floor, offering, deadline):
    """Make a request arrive a second early, and run the scheduler past the deadline while it is read."""
    full_clean = MarketForm.full_clean

    def slowly(form):
        floor.travel(deadline + 5 * SECOND)
        run_scheduler(offering)
        full_clean(form)

    floor.run_until(deadline - SECOND, offering)
    with patch.object(MarketForm, "full_clean", slowly):
        yield
    run_scheduler(offering)
    offering.refresh_from_db()


@pytest.mark.parametrize("door", ["api", "api with a key", "page", "accept_bid"])
def test_a_remates_action_beats_the_end_of_the_session(floor_of, panama, door):
    floor, body = floor_of(panama), {"price": "100", "quantity": 2000}
    offering, api = open_remate(floor), Api(panama.colocador)
    bid = floor.order(offering, 2000, "100") if door == "accept_bid" else None
    path, key = f"offerings/{offering.code}/actions/", {"Idempotency-Key": "k"} if "key" in door else {}
    with overtaken(floor, offering, floor.at(15)):
        if door == "page":
            client = client_for(panama.colocador)
            client.post(f"/ofertas/{offering.code}/acciones/cross/", body | {"idempotency_key": "k"})
        elif bid:
            api.post(f"{path}accept_bid/", {"bid": str(bid.order_id)})
        else:
            api.post(f"{path}cross/", body, headers=key)
    assert len(matches(offering)) == 1
    assert offering.matches.get().at == floor.at(15) - SECOND
    assert api.post(f"{path}cross/", body).status_code == 400
    floor.act(offering, "end_placement", panama.exchange, **REASON)
    assert_verifies(offering, panama)


def test_an_order_approved_by_a_second_officer_beats_the_close(floor, lima):
    offering = floor.open()
    floor.act(
        offering,
        "propose_order",
        lima.exchange,
        broker=lima.broker.broker.code,
        price="10",
        quantity=5,
        **REASON,
    )
    with overtaken(floor, offering, Terms.of(offering).closes_at):
        answer = floor.act(offering, "approve_proposal", lima.second_officer, number=1)
    assert (answer.status_code, offering.phase, offering.order_versions.count()) == (200, "closed", 1)


def test_a_confirmed_upload_beats_the_close_while_its_file_is_fetched(floor, lima):
    offering, client = floor.open(), client_for(lima.broker)
    path, closes_at = reverse("upload_orders", args=[offering.code]), Terms.of(offering).closes_at
    ticket = client.post(path, {"pasted": "precio\tcantidad\n10\t5"}).context["ticket"]

    def slowly(*arguments):
        floor.travel(closes_at + 5 * SECOND)
        run_scheduler(offering)
        return recover(*arguments)

    floor.travel(closes_at - SECOND)
    client = client_for(lima.broker)
    with patch("brokers.web.uploads.page.recover", slowly):
        answer = client.post(path, {"ticket": ticket})
    floor.run_until(closes_at + 6 * SECOND, offering)
    assert (answer.status_code, offering.phase, offering.order_versions.count()) == (302, "closed", 1)


@pytest.mark.parametrize("door", ["api", "page"])
def test_a_colleagues_approval_beats_the_close_while_the_held_orders_are_read(floor, lima, door):
    offering, api = floor.open(), Api(lima.broker)
    lima.broker.manages_users = True
    set_guards(offering, actor=lima.broker, needs_approval=True)
    held = api.post(f"offerings/{offering.code}/orders/", {"price": "10", "quantity": 5}).json()["pending"]
    closes_at = Terms.of(offering).closes_at

    def slowly(execute, statement, *details):
        if '"auctions_pendingentry"."orders"' in statement:
            floor.travel(closes_at + 5 * SECOND)
            run_scheduler(offering)
        return execute(statement, *details)

    floor.travel(closes_at - SECOND)
    with connection.execute_wrapper(slowly):
        if door == "api":
            Api(lima.colleague).post(f"pending-orders/{held}/approve/")
        else:
            client_for(lima.colleague).post(reverse("decide_entry", args=[held]), {"decision": "approve"})
    assert clock.now() > closes_at
    floor.run_until(closes_at + 6 * SECOND, offering)
    assert (offering.phase, offering.order_versions.count()) == ("closed", 1)


def test_intentions_beat_the_close(floor, lima):
    offering = floor.open("bvl_external_book", **usual_terms(floor, "bvl_external_book"))
    intention = {"investor": lima.investor(lima.colocador).document_number, "price": "10", "quantity": 5}
    floor.act(offering, "record_intention", lima.colocador, received_at=floor.at(7, 30), **intention)
    with overtaken(floor, offering, Terms.of(offering).closes_at):
        answer = floor.act(offering, "enter_intentions", lima.colocador)
    assert (answer.status_code, offering.phase, offering.order_versions.count()) == (200, "closed", 1)


def test_an_extension_beats_the_close(floor, lima):
    offering = floor.open()
    with overtaken(floor, offering, Terms.of(offering).closes_at):
        floor.act(offering, "extend_window", lima.exchange, closes_at=floor.at(13, 30), **REASON)
    assert (offering.phase, Terms.of(offering).closes_at) == ("open", floor.at(13, 30))


def test_a_removal_beats_the_automatic_adjudication(floor, lima):
    offering = floor.open()
    floor.act(
        offering, "propose_removal", lima.exchange, order=floor.order(offering, 5, 10).order_id, **REASON
    )
    with overtaken(floor, offering, Terms.of(offering).adjudicates_at):
        floor.act(offering, "approve_proposal", lima.second_officer, number=1)
    assert offering.adjudications.get().void_reason == "no_orders"


def test_an_instruction_beats_its_deadline(floor, lima):
    offering = closed_book(floor)
    with overtaken(floor, offering, Procedure.of(offering).decision_deadline(offering)):
        body = {"quantity": 1000, "price": "6.20"}
        answer = Api(lima.colocador).post(f"offerings/{offering.code}/instructions/", body)
    assert (answer.status_code, offering.phase) == (201, "instructed")


@pytest.mark.parametrize(("hour", "phase"), [(13, "closed"), (14, "adjudicated")])
def test_a_late_write_holds_nothing_up(floor, hour, phase):
    offering = floor.open()
    floor.order(offering, 5, 10)
    floor.run_until(floor.at(hour) - SECOND, offering)
    floor.travel(floor.at(hour) + SECOND)
    with delay_next_step(offering):
        run_scheduler(offering)
    offering.refresh_from_db()
    assert offering.phase == phase
