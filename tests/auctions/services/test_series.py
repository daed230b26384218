"""The series of one aviso are drafted, published, adjudicated and ended together."""

from datetime import date
from decimal import Decimal
from types import SimpleNamespace
from unittest.mock import patch

import pytest

from auctions.contract.terms import Terms
from auctions.models import Adjudication, Document
from auctions.models.decisions import Choice
from auctions.selectors.checklist import blocking_problems
from auctions.services import adjudication, drafts, instructions, scheduler
from auctions.verifier.archive import Differs
from auctions.verifier.series import SharedCeiling
from tests.support.api import Api, problems
from tests.support.dossiers import assert_verifies, dossier_of, run_verify
from tests.support.refusals import refused
from tests.support.series import closed, drafted, opened, phases, published, refreshed

BOTH = {"A": Choice(700, Decimal("6.50")), "B": Choice(500, Decimal("7.00"))}


def instruct(floor, offering, choices=BOTH, by=None, **options):
    instructions.send_joint_instruction(offering, choices, actor=by or floor.cast.colocador, **options)


def faults(offering):
    return {(each.rule, each.field) for each in blocking_problems(offering)}


@pytest.mark.rule("SER-1")
def test_an_edit_reaches_every_series_but_for_its_own_terms(floor):
    first, second = drafted(floor)
    change = {"closes_at": "2026-08-20T12:00:00-05:00", "quantity": 900}
    assert Api(floor.cast.colocador).patch(f"offerings/{second.code}/", change).status_code == 200
    found = [
        (each.series_name, Terms.of(each).closes_at, Terms.of(each).quantity)
        for each in refreshed(first, second)
    ]
    assert found == [("A", floor.at(12), 1000), ("B", floor.at(12), 900)]


@pytest.mark.rule("SER-1")
def test_the_checklist_of_a_placement(floor):
    assert faults(drafted(floor, shared_ceiling=None)[0]) == {("SER-1", "shared_ceiling")}
    assert faults(drafted(floor, shared_ceiling=900)[0]) == {("SER-1", "shared_ceiling")}
    assert faults(drafted(floor, "bvl_auction")[0]) == {("SER-2", "shared_ceiling")}
    first, second = drafted(floor)
    second.security.currency = "USD"
    second.security.save()
    assert faults(first) == {("SER-1", "shared_ceiling")}


def test_a_fault_in_one_series_holds_back_all_and_names_it(floor):
    first, second = drafted(floor, quantities=(1000, None))
    answer = floor.act(first, "submit_aviso", floor.cast.colocador)
    assert answer.json()["problems"][0]["message"].startswith("Serie B: ")
    assert phases(first, second) == ["draft", "draft"]
    assert floor.act(second, "remove_series", floor.cast.colocador).status_code == 200
    assert phases(first, second) == ["draft", "cancelled"]
    assert (first.placement_id, faults(first)) == (None, set())


def test_a_review_covers_what_was_read_of_every_series(floor):
    first, second = drafted(floor)
    read = first.revision
    drafts.edit_draft(second, {"quantity": 700}, actor=floor.cast.colocador)
    floor.act(first, "submit_aviso", floor.cast.colocador)
    assert floor.act(first, "approve_aviso", floor.cast.exchange, revision=read).status_code == 400
    assert floor.act(first, "approve_aviso", floor.cast.exchange, revision=first.revision).status_code == 200
    assert phases(first, second) == ["published", "published"]


@pytest.mark.parametrize("approved_from", [0, 1])
def test_a_correction_of_one_series_is_a_new_aviso_for_all(floor, approved_from):
    series = first, second = published(floor)
    assert floor.act(first, "correct_aviso", floor.cast.colocador).status_code == 200
    assert floor.act(first, "submit_aviso", floor.cast.colocador).status_code == 400
    drafts.edit_draft(second, {"quantity": 777}, actor=floor.cast.colocador)
    assert floor.act(first, "submit_aviso", floor.cast.colocador).status_code == 200
    assert floor.act(series[approved_from], "approve_aviso", floor.cast.exchange).status_code == 200
    assert [Terms.of(each).quantity for each in refreshed(*series)] == [1000, 777]
    for each in series:
        old, new = each.documents.filter(kind="aviso")
        assert "777" in str(new.snapshot["parts"])
        assert "777,000" not in str(old.snapshot["parts"])


def test_the_exchange_extends_suspends_and_cancels_the_whole(floor):
    series = first, second = opened(floor)
    officer = floor.cast.exchange
    floor.act(second, "extend_window", officer, closes_at=floor.at(15), reason="Falla")
    assert [Terms.of(each).closes_at for each in refreshed(*series)] == [floor.at(15)] * 2
    for name, phase in (("suspend", "suspended"), ("resume", "open"), ("cancel", "cancelled")):
        assert (
            "Se aplica a todas" in Api(officer).get(f"offerings/{first.code}/actions/{name}_offering/").text
        )
        floor.act(first, f"{name}_offering", officer, reason="Falla")
        assert phases(*series) == [phase] * 2


def test_a_series_that_is_not_immobilised_cancels_the_others(floor_of, panama):
    floor = floor_of(panama)
    first, second = published(floor, "bvp_auction")
    floor.immobilise(first)
    floor.run_until(floor.at(0, 1))
    assert phases(first, second) == ["cancelled", "cancelled"]


@pytest.mark.rule("SER-2")
def test_one_instruction_adjudicates_all_under_one_acta_and_one_annulment_ends_all(floor):
    series = first, second = closed(floor)
    with refused("SER-2"):
        instructions.send_instruction(first, BOTH["A"], actor=floor.cast.colocador)
    with refused("SER-2"):
        instruct(floor, first, BOTH | {"B": Choice(501, Decimal("7.00"))})
    with refused("SER-2"):
        instruct(floor, first, {"A": BOTH["A"]})
    instruct(floor, first)
    floor.act(second, "return_instruction", floor.cast.exchange, number=1, reason="Revise")
    assert phases(*series) == ["closed", "closed"]
    instruct(floor, second)
    floor.act(second, "execute_instruction", floor.cast.exchange, number=2)
    assert floor.awards(first) == [(600, "6.50"), (100, "6.50")]
    assert floor.awards(second) == [(500, "7.00"), (0, None)]
    one, other = Document.objects.filter(kind="acta", audience="public")
    assert (one.number, one.snapshot) == (other.number, other.snapshot)
    assert all(each.security.isin in str(one.snapshot) for each in series)
    assert "awarded 1200 together" in run_verify(dossier_of(first, floor.cast.regulator))[1]
    assert_verifies(second, floor.cast)
    floor.act(second, "propose_annulment", floor.cast.exchange, reason="Error")
    assert floor.act(second, "approve_proposal", floor.cast.second_officer, number=1).status_code == 200
    assert phases(*series) == ["annulled", "annulled"]


@pytest.mark.rule("SER-2")
def test_the_issuer_may_leave_a_series_void(floor_of, panama):
    floor = floor_of(panama)
    series = closed(floor, "bvp_auction")
    with refused("SER-2", "note"):
        instruct(floor, series[0], BOTH | {"A": None}, by=panama.issuer)
    instruct(floor, series[0], BOTH | {"A": None}, by=panama.issuer, note="Tasa alta")
    assert phases(*series) == ["void", "adjudicated"]
    for each in series:
        assert_verifies(each, panama)


@pytest.mark.rule("SER-2")
def test_silence_gives_each_base_and_a_worker_that_dies_midway_gives_none(floor):
    series = first, _second = closed(floor, "bvl_auction", quantities=(700, 500), ceiling=1000)
    floor.travel(floor.at(14, 1))
    publish = adjudication.publish_result

    def die_at_the_second(write, *arguments, **options):
        if write.offering.pk != first.pk:
            raise SystemExit
        publish(write, *arguments, **options)

    with patch.object(adjudication, "publish_result", die_at_the_second), pytest.raises(SystemExit):
        scheduler.run_due_steps(first.pk)
    assert (phases(*series), Adjudication.objects.count()) == (["closed", "closed"], 0)
    scheduler.run_due_steps(first.pk)
    assert [each.adjudications.get().allocated for each in series] == [700, 500]
    assert problems(floor.act(first, "cancel_offering", floor.cast.exchange, reason="Tarde"))


def test_with_no_instruction_all_are_void(floor):
    series = closed(floor)
    floor.run_until(floor.at(1, day=date(2026, 8, 21)))
    assert phases(*series) == ["void", "void"]
    assert_verifies(series[0], floor.cast)


@pytest.mark.parametrize(
    ("allocated", "finding"),
    [
        ({"A": 700, "B": 501}, "over their ceiling"),
        ({"A": 600, "B": 500}, "misstates"),
        ({"A": 700}, "not the aviso's"),
        (None, "without the aviso's other series"),
    ],
)
def test_the_verifier_objects_to_a_wrong_joint_result(allocated, finding):
    aviso = {"terms": {"shared_ceiling": 1200}, "series": ["A", "B"]}
    ceiling = SharedCeiling(SimpleNamespace(aviso=aviso, offering={"code": "A"}))
    ceiling.read_event({"kind": "offering.adjudicated", "data": {"allocated": 700}})
    if allocated:
        ceiling.read_event({"kind": "series.adjudicated", "data": {"allocated": allocated}})
    with pytest.raises(Differs, match=finding):
        ceiling.finish()
