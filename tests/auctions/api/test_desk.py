from datetime import timedelta

import pytest

from auctions.models import Phase
from tests.support.api import Api, problems
from tests.support.desks import AWARDS, CHOICE, HALVE_SMALL_INSURERS, closed_book, open_book

pytestmark = pytest.mark.django_db
BODY = CHOICE.as_fields() | {"price": "6.20"}


@pytest.fixture
def offering(floor):
    """Return a closed book building with the orders of `desks.BOOK`."""
    return closed_book(floor)


def at(offering, rest):
    return f"offerings/{offering.code}/{rest}/"


@pytest.mark.rule("BB-3")
def test_demand_opens_to_the_colocador_at_the_close(floor, lima):
    offering = open_book(floor)
    assert problems(Api(lima.colocador).get(at(offering, "demand")), 403) == [(None, "BB-3")]
    assert problems(Api(lima.colocador).post(at(offering, "trial"), BODY), 403) == [(None, "BB-3")]
    floor.next_step(offering)
    demand = Api(lima.colocador).get(at(offering, "demand")).json()
    assert (demand["cover"], demand["clearing_price"]) == ("1.80", "6.20")
    assert [level["cumulative"] for level in demand["levels"]] == [600, 1400, 1800]
    assert demand["segments"]["seguros"] == [{"price": "6.20", "demanded": 300, "cumulative": 300}]
    for rest in ("demand", "scenarios", "instructions"):
        assert problems(Api(lima.broker).get(at(offering, rest)), 403) == [(None, "BB-3")]


@pytest.mark.rule("BB-4")
def test_a_trial_applies_criteria_by_segment_and_changes_nothing(offering, lima):
    api = Api(lima.colocador)
    trial = api.post(at(offering, "trial"), BODY).json()
    assert (trial["excluded_orders"], trial["reduced_orders"], trial["proceeds"]) == (1, 1, "6200.00")
    assert {each["name"]: each["allocated"] for each in trial["segments"]} == {"afp": 940, "seguros": 60}
    first = api.post(at(offering, "trial/awards") + "?page_size=3", BODY).json()
    rows = first["results"] + api.post(first["next"], BODY).json()["results"]
    assert {row["order"]["reference"][-1]: row["quantity"] for row in rows} == AWARDS
    assert not offering.instructions.exists()

    unknown = {"criteria": [HALVE_SMALL_INSURERS | {"segment": "bancos"}]}
    assert problems(api.post(at(offering, "trial"), BODY | unknown)) == [("criteria", "BB-4")]
    by_name = {"criteria": [HALVE_SMALL_INSURERS | {"broker": "BVL2"}]}
    assert problems(api.post(at(offering, "instructions"), BODY | by_name)) == [("criteria", None)]
    assert problems(api.post(at(offering, "trial/awards") + "?outcome=x", BODY)) == [("outcome", None)]


@pytest.mark.rule("BB-5")
def test_an_instruction_can_only_take_away(offering, lima):
    api = Api(lima.colocador)
    raised = {"criteria": [HALVE_SMALL_INSURERS | {"keep_percent": "101"}]}
    assert problems(api.post(at(offering, "instructions"), BODY | raised)) == [("criteria", "BB-5")]
    assert problems(api.post(at(offering, "instructions"), BODY | {"orders": []})) == [("orders", None)]
    assert api.post(at(offering, "instructions"), BODY).status_code == 201


def test_scenarios_are_limited_and_private(offering, lima):
    api = Api(lima.colocador)
    saved = [api.post(at(offering, "scenarios"), {"name": f"E{n}", "quantity": 600}) for n in range(9)]
    assert saved[0].json()["price"] == "6.30"
    assert problems(saved[8]) == [("name", None)]
    assert Api(lima.regulator).every(at(offering, "scenarios")) == []
    assert api.delete(at(offering, f"scenarios/{saved[0].json()['id']}")).status_code == 204
    assert len(api.every(at(offering, "scenarios"))) == 7


@pytest.mark.rule("BB-6")
def test_the_exchange_returns_or_executes_what_the_colocador_sends(offering, lima):
    colocador, exchange = Api(lima.colocador), Api(lima.exchange)
    path = at(offering, "instructions")
    assert problems(colocador.post(path, {"quantity": 1000})) == [("price", "BB-6")]
    assert problems(colocador.post(path, BODY | {"quantity": 290})) == [("quantity", "BB-6")]
    assert problems(exchange.post(path, BODY), 403) == [(None, "BB-6")]
    assert colocador.post(path, BODY).json()["status"] == "sent"
    assert problems(colocador.post(path, BODY)) == [(None, "BB-6")]

    exchange.post(at(offering, "actions/return_instruction"), {"number": 1, "reason": "Revise."})
    colocador.post(at(offering, "actions/declare_void"), {"reason": "Precio insuficiente."})
    assert exchange.post(at(offering, "actions/execute_instruction"), {"number": 2}).json()["phase"] == "void"
    stated = [(each["status"], each["return_reason"], each["declares_void"]) for each in exchange.every(path)]
    assert stated == [("returned", "Revise.", False), ("executed", "", True)]


@pytest.mark.rule("BB-6")
def test_an_extension_keeps_the_desk_open_past_the_day(offering, floor, lima):
    noon, path = floor.at(12) + timedelta(days=1), at(offering, "actions/extend_decision")
    earlier = {"until": floor.at(18).isoformat(), "reason": "A pedido del emisor."}
    assert problems(Api(lima.exchange).post(path, earlier)) == [("until", "BB-6")]
    assert Api(lima.colocador).post(path, earlier | {"until": noon.isoformat()}).status_code == 403
    assert Api(lima.exchange).post(path, earlier | {"until": noon.isoformat()}).status_code == 200
    floor.run_until(noon - timedelta(minutes=1), offering)
    assert Api(lima.colocador).post(at(offering, "instructions"), BODY).status_code == 201
    floor.run_until(noon + timedelta(hours=1), offering)
    assert offering.phase == Phase.INSTRUCTED


@pytest.mark.rule("LIM-7")
def test_an_amount_not_named_in_time_leaves_the_base_amount(floor, lima):
    offering, api = closed_book(floor, "bvl_auction", ceiling=1500), Api(lima.colocador)
    assert api.get(at(offering, "demand")).json()["largest_quantity"] == 1500
    assert api.post(at(offering, "trial"), {"quantity": 1500}).json()["cutoff"] == "6.10"
    assert problems(api.post(at(offering, "trial/awards"), {"quantity": 1500}), 403) == [(None, "LIM-6")]
    assert problems(api.post(at(offering, "instructions"), BODY)) == [
        ("price", "LIM-7"),
        ("criteria", "LIM-7"),
    ]
    floor.travel(floor.at(14, 1))
    assert problems(api.post(at(offering, "instructions"), {"quantity": 1500})) == [(None, "LIM-7")]
    floor.run_until(floor.at(14, 1), offering)
    assert offering.adjudications.get().allocated == 1000
