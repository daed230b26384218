"""Repeating any write with the same idempotency key has one effect and gives the same answer."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from importlib import import_module
from threading import Barrier
from unittest.mock import patch

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from auctions.models import PendingEntry
from auctions.procedures.panama.remate import actions
from auctions.services.writing import writing
from brokers.lib import clock
from brokers.lib.evidence.canonical import digest
from brokers.models import Broker, IdempotentRequest, Investor, Token
from brokers.services import idempotency
from tests.support.api import Api, problems
from tests.support.clients import client_for
from tests.support.desks import closed_book, document, text_of
from tests.support.flushing import drop_sqlite_triggers
from tests.support.remates import matches, open_remate

KEY = {"headers": {"Idempotency-Key": "k"}}
CROSS = {"price": "100", "quantity": 2000}


@pytest.fixture
def remate(floor_of, panama):
    """Return a remate in its trading period, with its `floor` and the address of its `cross` action."""
    floor = floor_of(panama)
    offering = open_remate(floor)
    floor.run_until(floor.at(11), offering)
    offering.floor, offering.cross = floor, f"offerings/{offering.code}/actions/cross/"
    return offering


@pytest.fixture
def committing(transactional_db):
    """Let the test commit real transactions."""
    yield
    drop_sqlite_triggers()


def test_a_cross_trades_once_and_keeps_its_answer_after_the_end(remate, panama):
    api = Api(panama.colocador)
    first = api.post(remate.cross, CROSS, **KEY)
    remate.floor.act(remate, "end_placement", panama.exchange, reason="Fin")
    reordered = json.dumps(dict(reversed(CROSS.items())), indent=2)
    again = api.post(remate.cross, reordered, content_type="application/json", **KEY)
    assert (again.status_code, again.content) == (200, first.content)
    assert (again["Idempotent-Replayed"], "Idempotent-Replayed" in first) == ("true", False)
    assert api.post(remate.cross, CROSS | {"quantity": 3000}, **KEY).status_code == 409
    assert len(matches(remate)) == 1


def test_the_key_argument_follows_the_same_rules(remate, panama):
    api, colleague = Api(panama.colocador), panama.user("desk", "colocador", 1)
    assert api.post(remate.cross, CROSS | {"key": "k"}).status_code == 200
    assert Api(colleague).post(remate.cross, CROSS | {"key": "k", "price": "100.00"}).status_code == 200
    assert api.post(remate.cross, CROSS | {"key": "k", "quantity": 3000}).status_code == 409
    remate.floor.act(remate, "end_placement", panama.exchange, reason="Fin")
    assert api.post(remate.cross, CROSS | {"key": "k"}).status_code == 200
    assert api.post(remate.cross, CROSS | {"key": "new"}).status_code == 400
    assert len(matches(remate)) == 1


def test_a_key_argument_stored_by_the_first_release_still_counts(remate, panama):
    with writing(remate, actor=panama.colocador) as write:
        write.record("orders.entered", key="BVP1 an old key")
    import_module("brokers.migrations.0004_keys_of_crosses_and_acceptances").copy_keys(apps, None)
    actions.cross(remate, actor=panama.colocador, price=100, quantity=2000, key="an old key")
    assert matches(remate) == []


def test_an_orders_key_is_stored_as_the_first_release_stored_it(floor, lima):
    offering = floor.open()
    Api(lima.broker).post(f"offerings/{offering.code}/orders/", {"price": "6.250", "quantity": 10}, **KEY)
    order = {"quantity": 10, "price": "6.25", "investor": None, "all_or_none": False, "details": {}}
    assert offering.order_versions.values_list("request_key", "request_digest").get() == (
        digest([offering.pk, f"broker {lima.broker.broker_id}", "k"]),
        digest([order | dict.fromkeys(("reference", "segment", "side"), "")]),
    )


def test_a_refusal_leaves_the_key_free(remate, panama):
    api = Api(panama.colocador)
    assert api.post(remate.cross, CROSS | {"quantity": 1}, **KEY).status_code == 400
    assert api.post(remate.cross, CROSS, **KEY).status_code == 200


def test_a_key_is_its_users_own_for_one_address(lima):
    body = {"name": "Sistema"}
    tokens = {
        Api(user).post("tokens/", body, **KEY).json()["token"] for user in (lima.broker, lima.colleague)
    }
    assert len(tokens) == 2
    assert Api(lima.broker).post("notices/read/", **KEY).status_code == 204


@pytest.mark.parametrize("key", ["x" * 256, "a\tb"])
def test_a_malformed_key_is_refused(lima, key):
    answer = Api(lima.broker).post("tokens/", {"name": "Sistema"}, headers={"Idempotency-Key": key})
    assert problems(answer) == [("Idempotency-Key", None)]


def test_a_new_tokens_secret_is_given_again_only_to_the_token_that_asked(lima):
    api, other = Api(lima.broker), Api(lima.broker)
    first, again = (api.post("tokens/", {"name": "Sistema"}, **KEY) for _ in range(2))
    assert (again.status_code, again.json(), again["Cache-Control"]) == (201, first.json(), "no-store")
    assert first.json()["token"].encode() not in bytes(IdempotentRequest.objects.get().answer)
    assert other.post("tokens/", {"name": "Sistema"}, **KEY).status_code == 409
    assert Token.objects.filter(name="Sistema").count() == 1


def test_an_old_answer_is_forgotten_and_its_request_still_not_repeated(lima, time_machine):
    api = Api(lima.broker)
    api.post("tokens/", {"name": "Sistema"}, **KEY)
    for days, status in ((29, 201), (2, 409)):
        time_machine.move_to(clock.now() + timedelta(days=days))
        idempotency.forget_old_answers()
        assert api.post("tokens/", {"name": "Sistema"}, **KEY).status_code == status
    assert Token.objects.filter(name="Sistema").count() == 1


def test_an_upload_is_known_by_its_content(lima):
    api = Api(lima.broker)

    def upload(name):
        file = SimpleUploadedFile(
            "a.csv", f"Nombre,Tipo de documento,Número de documento\n{name},RUC,20000000010\n".encode()
        )
        return api.post("investors/import/", {"file": file}, format="multipart", **KEY)

    first, again = upload("Fondo Ficticio"), upload("Fondo Ficticio")
    assert (first.status_code, again.content) == (201, first.content), first.json()
    assert upload("Otro Ficticio").status_code == 409
    assert Investor.objects.count() == 1


def test_a_call_that_changes_nothing_follows_the_same_rules(floor, lima):
    api, path = Api(lima.colocador), f"offerings/{closed_book(floor).code}/trial/"
    assert api.post(path, {"quantity": 5000}, **KEY).status_code == 400
    first, again = (api.post(path, {"quantity": 500}, **KEY) for _ in range(2))
    assert (first.status_code, again.content, again["Idempotent-Replayed"]) == (200, first.content, "true")
    assert api.post(path, {"quantity": 600}, **KEY).status_code == 409


def test_a_held_order_is_not_revived_by_a_retry(floor, lima):
    offering, api, order = floor.open(), Api(lima.broker), {"price": "10", "quantity": 10}
    Broker.objects.update(orders_need_approval=True)
    path = f"offerings/{offering.code}/orders/"
    held = api.post(path, order, **KEY).json()
    Api(lima.colleague).post(f"pending-orders/{held['pending']}/reject/")
    assert api.post(path, order, **KEY).json() == held
    floor.next_step(offering)
    assert api.post(path, order, **KEY).json() == held
    assert api.post(path, order | {"quantity": 20}, **KEY).status_code == 409
    assert PendingEntry.objects.get().status == "rejected"


def test_a_double_click_on_an_actions_page_acts_once(remate, panama):
    client, path = client_for(panama.colocador), f"/ofertas/{remate.code}/acciones/cross/"
    [form] = document(client.get(path)).find_class("action-form")
    typed = dict(form.form_values()) | CROSS
    assert client.post(path, typed | {"quantity": 1}).status_code == 200
    first, again = client.post(path, typed), client.post(path, typed)
    assert (again.status_code, again["Location"]) == (302, first["Location"])
    assert "No se repitió" in text_of(client.get(first["Location"]))
    assert len(matches(remate)) == 1
    # Going back and changing a figure is another cross.
    assert client.post(path, typed | {"quantity": 3000, "key": ""}).status_code == 302
    assert len(matches(remate)) == 2


def test_every_write_documents_the_key(db):
    paths = json.loads(Api().get("schema/", HTTP_ACCEPT="application/json").content)["paths"]
    for path, operations in paths.items():
        for method, operation in operations.items():
            names = [each["name"] for each in operation.get("parameters", [])]
            assert names.count("Idempotency-Key") == (method != "get"), (method, path)


def test_requests_that_race_trade_once(committing, remate, panama):
    clients = [Api(panama.colocador) for _ in range(4)]
    together, claim = Barrier(len(clients), timeout=60), idempotency.transaction.atomic

    class Transactions:
        def atomic(self):
            # Each has looked for the key, and none has found it.
            together.wait()
            return claim()

    def send(api):
        try:
            return api.post(remate.cross, CROSS, **KEY)
        finally:
            connection.close()

    with patch.object(idempotency, "transaction", Transactions()), ThreadPoolExecutor(len(clients)) as pool:
        answers = list(pool.map(send, clients))
    assert {(each.status_code, each.content) for each in answers} == {(200, answers[0].content)}
    assert len(matches(remate)) == 1


def test_a_crash_before_the_key_is_stored_undoes_the_write(committing, remate, panama):
    api = Api(panama.colocador)
    with patch.object(idempotency, "_store", side_effect=MemoryError), pytest.raises(MemoryError):
        api.post(remate.cross, CROSS, **KEY)
    assert (matches(remate), IdempotentRequest.objects.count()) == ([], 0)
    assert api.post(remate.cross, CROSS, **KEY).status_code == 200
    assert len(matches(remate)) == 1
