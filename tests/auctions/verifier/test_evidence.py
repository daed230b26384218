import hashlib
import io
import json
import subprocess
import zipfile
from decimal import Decimal

import pytest
from django.core.management import call_command
from django.db import DatabaseError, connection, transaction

from auctions import engine
from auctions.contract.answers import OrderInput
from auctions.models.decisions import Choice
from auctions.services import instructions, orders, proposals
from auctions.verifier.archive import manifest_bytes
from brokers.lib import keyring
from brokers.lib.evidence import merkle
from tests.support.api import Api
from tests.support.dossiers import assert_verifies, dossier_of, run_verify
from tests.support.stack import PRORRATA


@pytest.fixture
def finished(floor, lima):
    """Return a finished book building with an amendment, a cancellation, the cap, criteria and a pro-rata."""
    offering = floor.open("bvl_book_building", investor_cap=700)
    entered = [
        floor.order(offering, quantity, price, by=user, investor=lima.investor(user, number))
        for user, number, quantity, price in (
            (lima.broker, 1, 600, "10.50"),
            (lima.rival, 1, 300, "10.00"),
            (lima.rival, 2, 100, "10.75"),
            (lima.broker, 3, 650, "10.00"),
            (lima.broker, 4, 50, "11.00"),
        )
    ]
    orders.amend_order(
        offering,
        entered[2].order_id,
        OrderInput(150, Decimal(11), "", entered[2].investor, "afp"),
        actor=lima.rival,
    )
    orders.cancel_order(offering, entered[4].order_id, actor=lima.broker)
    choice = Choice(1000, Decimal(10), (engine.Criterion("afp", 200, Decimal(50)),))
    instructions.send_instruction(floor.next_step(offering), choice, actor=lima.colocador)
    instructions.execute_instruction(offering, actor=lima.exchange, number=1)
    return offering


def unpacked(dossier):
    with zipfile.ZipFile(io.BytesIO(dossier)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(files, *, sign_again=False):
    """Zip these files as a dossier. With `sign_again`, forge a matching manifest with the portal's key."""
    if sign_again:
        statement = {
            name: value for name, value in json.loads(files["manifest.json"]).items() if name != "signature"
        }
        listed = (name for name in files if name != "manifest.json")
        statement["files"] = {name: hashlib.sha256(files[name]).hexdigest() for name in listed}
        files = files | {"manifest.json": manifest_bytes(keyring.signed(statement))}
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def receipt_for(user, offering, index=0):
    order = Api(user).every(f"offerings/{offering.code}/orders/")[index]
    return (
        Api(user)
        .get(f"offerings/{offering.code}/orders/{order['id']}/versions/{order['version']}/receipt/")
        .content
    )


@pytest.mark.rule("BB-4", "BB-5", "OPS-8")
def test_the_command_verifies_a_dossier_and_a_receipt_with_no_database(finished, lima, tmp_path):
    (tmp_path / "d.zip").write_bytes(dossier_of(finished, lima.regulator))
    (tmp_path / "r.json").write_bytes(receipt_for(lima.broker, finished))
    (tmp_path / "keys").write_bytes(Api().get("keys/").content)
    command = [*PRORRATA, "verify", "d.zip", "--receipt", "r.json", "--key", "keys"]
    done = subprocess.run(command, cwd=tmp_path, env={"DATABASE_URL": "none"}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert keyring.public_keys()[-1]["fingerprint"] in done.stdout


def test_changing_adding_or_removing_any_file_fails_it(finished, lima):
    dossier = dossier_of(finished, lima.regulator)
    files = unpacked(dossier)
    assert run_verify(packed(files))[0] == 0
    for name in files:
        for damaged in (
            files | {name: files[name] + b" "},
            {key: files[key] for key in files if key != name},
        ):
            status, output = run_verify(packed(damaged))
            assert (status, name in output) == (1, True), output
    assert run_verify(packed(files | {"extra": b""}))[0] == 1
    assert [run_verify(content)[0] for content in (dossier[:-30], b"", b"[]")] == [1, 1, 1]
    assert run_verify(dossier, key=b"ab" * 32)[0] == 1


@pytest.mark.parametrize(
    ("name", "old", "new", "says"),
    [
        ("awards-1.jsonl", b'"quantity":600', b'"quantity":601', "Adjudicating again"),
        ("orders.jsonl", b'"10.50"', b'"10.55"', "not those recorded"),
        ("events.jsonl", b'"below":200', b'"below":300', "chain breaks"),
        ("result.json", b'"allocated":1000', b'"allocated":999', "allocated"),
        ("offering.json", b'"quantity":1000', b'"quantity":2000', "last aviso"),
    ],
)
def test_a_changed_file_fails_it_even_when_signed_again(finished, lima, name, old, new, says):
    files = unpacked(dossier_of(finished, lima.regulator))
    assert old in files[name]
    status, output = run_verify(packed(files | {name: files[name].replace(old, new, 1)}, sign_again=True))
    assert (status, says in output) == (1, True), output


def test_a_history_rewritten_without_an_order_verifies_until_its_receipt_is_shown(floor, lima):
    offering = floor.open()
    with transaction.atomic():
        lost = (
            Api(lima.rival).post(f"offerings/{offering.code}/orders/", {"price": "11", "quantity": 5}).content
        )
        transaction.set_rollback(True)
    lima.__dict__.pop("rival")
    floor.order(offering, 10, "10")
    floor.run_until(floor.at(15), offering)
    dossier = dossier_of(offering, lima.regulator)
    assert (run_verify(dossier)[0], run_verify(lost)[0]) == (0, 0)
    status, output = run_verify(dossier, receipt=lost)
    assert (status, "not in this dossier's book" in output) == (1, True)


def test_a_receipt_proves_itself_and_outlives_its_key(finished, lima):
    old = receipt_for(lima.broker, finished)
    call_command("rotate_key", stdout=io.StringIO())
    new, keys = receipt_for(lima.broker, finished), Api().get("keys/").content
    assert json.loads(old)["signature"]["key"] != json.loads(new)["signature"]["key"]
    for receipt in (old, new, old.decode().encode("utf-16")):
        status, output = run_verify(receipt, key=keys)
        assert (status, "It is in the book" in output) == (0, True), output
    assert run_verify(old.replace(b'"quantity":600', b'"quantity":700'))[0] == 1
    assert run_verify(old.replace(b'"left"', b'"right"', 1))[0] == 1


@pytest.mark.parametrize("count", [1, 2, 3000])
def test_a_proof_is_as_long_for_any_book_and_repeats_no_sibling(count):
    leaves = [hashlib.sha256(str(number).encode()).hexdigest() for number in range(count)]
    branches = merkle.branches_of(leaves, b"secret")
    for leaf in leaves[:20]:
        path = merkle.path_of(leaf, [each for each in leaves if each[:2] == leaf[:2]], branches, b"secret")
        assert merkle.root_from(leaf, path) == merkle.root_of(branches)
        assert len({sibling for _side, sibling in path}) == 20


def test_void_offerings_verify_and_nobody_else_gets_a_dossier(floor, lima):
    empty, declared = floor.published(), floor.open("bvl_book_building")
    floor.order(declared, 10, "10")
    assert Api(lima.regulator).get(f"offerings/{declared.code}/dossier/").status_code == 400
    floor.run_until(floor.at(15), empty, declared)
    instructions.declare_void(declared, actor=lima.colocador, reason="Demanda insuficiente.")
    instructions.execute_instruction(declared, actor=lima.exchange, number=1)
    for offering in (empty, declared):
        assert_verifies(offering, lima)
    assert Api(lima.colocador).get(f"offerings/{declared.code}/dossier/").status_code == 403


def test_the_database_refuses_to_rewrite_history(finished, lima):
    dossier_of(finished, lima.regulator)
    tables = ("orderversion", "award", "adjudication", "document", "rendition", "seal", "bulletinentry")
    for table in ("brokers_auditevent", *(f"auctions_{name}" for name in tables)):
        for statement in (f"UPDATE {table} SET id = id", f"DELETE FROM {table}"):
            with (
                pytest.raises(DatabaseError, match="append-only"),
                transaction.atomic(),
                connection.cursor() as cursor,
            ):
                cursor.execute(statement)


def test_no_document_can_be_left_out_even_under_a_new_signature(finished, lima):
    proposals.propose_annulment(finished, actor=lima.exchange, reason="Error en el libro.")
    proposals.approve_proposal(finished, actor=lima.second_officer, number=1)
    files = unpacked(dossier_of(finished, lima.regulator))
    pdfs = [name for name in files if name.endswith(".pdf")]
    assert (len(pdfs), run_verify(packed(files, sign_again=True))[0]) == (5, 0)
    for name in pdfs:
        rest = {other: content for other, content in files.items() if other != name}
        for sign_again in (False, True):
            status, output = run_verify(packed(rest, sign_again=sign_again))
            assert (status, "is missing" in output) == (1, True), name
        lost = {"lost.json": json.dumps([{"name": name, "sha256": "0", "state": "missing"}]).encode()}
        assert run_verify(packed(rest | lost))[0] == 1
        assert run_verify(packed(rest | lost, sign_again=True))[0] == 3
