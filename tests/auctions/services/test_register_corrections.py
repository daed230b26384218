"""The exchange corrects the register, and an aviso moves the dates of a bond not yet placed (COR-3)."""

from datetime import date
from decimal import Decimal

import pytest
from stdnum import isin

from auctions.domain.cash import payments_of
from auctions.domain.debt_terms import debt_problems
from auctions.models import Award, Offering, Security
from auctions.services import drafts, publication
from brokers.domain.trail_facts import facts_of
from brokers.models import AuditEvent, Notice
from tests.support.api import Api, problems
from tests.support.clients import client_for
from tests.support.desks import document, text_of
from tests.support.dossiers import assert_verifies
from tests.support.offerings import BOND
from tests.support.refusals import refused

pytestmark = pytest.mark.rule("COR-3")
OTHER_ISIN = "PEOTRO00001" + isin.calc_check_digit("PEOTRO00001")
FIXED = BOND | {"coupon_rate": Decimal("6.5")}
LATER, LATER_SETTLEMENT = date(2026, 9, 3), date(2026, 9, 7)


def correct(floor, offering, by=None, **body):
    return Api(by or floor.cast.exchange).patch(f"securities/{offering.registered_security.isin}/", body)


def advice(floor, offering):
    findings = Api(floor.cast.colocador).get(f"offerings/{offering.code}/checklist/").json()["findings"]
    found = (each for each in findings if each["rule"] == "COR-3" and each["status"] == "advice")
    return " ".join(" ".join(problem["message"].split()) for each in found for problem in each["problems"])


def later_dates(floor):
    moments = {"opens_at": 9, "closes_at": 13, "adjudicates_at": 14}
    return {name: floor.at(hour, day=LATER) for name, hour in moments.items()} | {
        "settles_on": LATER_SETTLEMENT
    }


def test_a_wrong_isin_is_corrected_after_a_cancellation_with_a_reason(floor, lima):
    offering = floor.published()
    wrong = offering.security.isin
    floor.act(offering, "cancel_offering", lima.exchange, reason="ISIN equivocado")
    assert problems(correct(floor, offering, isin=OTHER_ISIN)) == [("reason", "COR-3")]
    assert correct(floor, offering, lima.colocador, isin=OTHER_ISIN).status_code in (400, 403)
    assert correct(floor, offering, isin=OTHER_ISIN.lower(), reason="Errata").json()["isin"] == OTHER_ISIN
    event = AuditEvent.objects.get(kind="security.changed")
    assert facts_of(event, lima.market) == [("Código ISIN", f"{wrong} → {OTHER_ISIN}"), ("Motivo", "Errata")]
    assert Offering.objects.get().security.isin == wrong
    assert floor.act(offering, "reschedule", lima.colocador).json()["isin"] == OTHER_ISIN


def test_dates_and_isin_are_fixed_while_on_offer_and_once_placed(floor, lima):
    offering = floor.open(security=floor.security(FIXED))
    floor.order(offering, 10, "100")
    for cause in ("en curso", "se colocó"):
        for name, value in {"isin": OTHER_ISIN, "maturity_date": "2032-08-24"}.items():
            answer = correct(floor, offering, reason="Errata", **{name: value})
            assert (problems(answer), cause in answer.json()["message"]) == ([(name, "COR-3")], True)
        assert correct(floor, offering, name=f"Bonos {cause}", reason="Errata").status_code == 200
        floor.run_until(floor.at(15), offering)
    floor.act(offering, "propose_annulment", lima.exchange, reason="Error")
    floor.act(offering, "approve_proposal", lima.second_officer, number=1)
    assert correct(floor, offering, isin=OTHER_ISIN, reason="Errata").status_code == 200


def test_the_page_of_a_placed_bond_saves_untouched_and_says_what_is_fixed(floor, lima):
    offering = floor.open(security=floor.security(FIXED))
    client, path = client_for(lima.exchange), f"/valores/{offering.security.isin}/"
    page = client.get(path)
    assert "no pueden cambiar" in text_of(page)
    untouched = dict(document(page).get_element_by_id("security").form_values())
    assert client.post(path, untouched).status_code == 302
    assert "indique por qué" in text_of(client.post(path, untouched | {"symbol": "OTRO"}))
    assert client.post(path, untouched | {"symbol": "OTRO", "reason": "Errata"}).status_code == 302
    assert offering.registered_security.symbol == "OTRO"


def test_an_issuers_tax_id_is_corrected_and_the_colocador_told(floor, lima):
    offering = floor.published()
    path, right = f"issuers/{offering.security.issuer_id}/", lima.investor(lima.broker, 5).document_number
    api = Api(lima.exchange)
    assert problems(api.patch(path, {"tax_id": right})) == [("reason", "COR-3")]
    assert problems(api.patch(path, {"tax_id": "20000000011", "reason": "Errata"})) == [("tax_id", None)]
    assert Api(lima.colocador).patch(path, {"tax_id": right}).status_code == 403
    assert api.patch(path, {"tax_id": right, "reason": "Errata"}).json()["tax_id"] == right
    assert Offering.objects.get().security.issuer.tax_id == "20000000019"
    assert "corrigió el registro" in Notice.objects.filter(user=lima.colocador).latest("pk").subject


def test_the_checklist_gives_the_interest_for_days_on_which_the_bond_did_not_exist(floor, lima):
    bond = floor.security(FIXED, issue_date=date(2026, 8, 10), maturity_date=date(2031, 8, 10))
    offering = floor.draft(security=bond, quantity=10_000)
    assert "S/ 25,277.78" in advice(floor, offering)
    dates = {"issue_date": "2026-08-24", "maturity_date": "2031-08-24"}
    Api(lima.colocador).patch(f"offerings/{offering.code}/", dates)
    assert "intereses corridos" not in advice(floor, offering)
    assert "del 10/08/2026 al 24/08/2026" in advice(floor, offering)
    publication.submit_aviso(offering, actor=lima.colocador)
    assert offering.registered_security.issue_date == date(2026, 8, 10)
    publication.approve_aviso(offering, actor=lima.exchange)
    assert (
        offering.registered_security.issue_date
        == Offering.objects.get().security.issue_date
        == date(2026, 8, 24)
    )
    assert AuditEvent.objects.get(kind="security.changed").data["changes"] == dates


@pytest.mark.parametrize(
    ("base", "amount"), [("6.5", "S/ 25,277.78 (a la"), (None, "S/ 3,888.89 (por cada 1 %")]
)
def test_a_coupon_still_to_be_set_is_warned_of_too(floor, base, amount):
    bond = floor.security(BOND, issue_date=date(2026, 8, 10), maturity_date=date(2031, 8, 10))
    assert amount in advice(floor, floor.draft(security=bond, quantity=10_000, quote="rate", base=base))


def test_a_postponed_bond_moves_with_its_schedule_and_charges_no_interest(floor, lima):
    repayments = [{"on": "2029-08-24", "percent": "40"}, {"on": "2031-08-24", "percent": "60"}]
    bond = floor.security(FIXED, repayments=repayments, first_coupon_date=date(2027, 8, 24))
    offering = floor.published(security=bond)
    floor.travel(floor.at(17, day=date(2026, 8, 19)))
    floor.act(offering, "correct_aviso", lima.colocador, day=LATER)
    assert "intereses corridos" in advice(floor, offering)
    answer = floor.act(offering, "correct_aviso", lima.colocador, day=LATER, moves_security=True)
    assert answer.json()["correction"]["keeps_lead_time"]
    assert floor.act(offering, "submit_aviso", lima.colocador).status_code == 200
    assert floor.act(offering, "approve_aviso", lima.exchange).status_code == 200
    for security in (offering.security, offering.registered_security):
        assert (security.issue_date, security.first_coupon_date) == (LATER_SETTLEMENT, date(2027, 9, 7))
        assert [row["on"] for row in security.repayments] == ["2029-09-07", "2031-09-07"]
    floor.order(floor.next_step(offering), 10, "100")
    floor.run_until(floor.at(15, day=LATER), offering)
    assert Award.objects.get().accrued == 0
    assert_verifies(offering, lima)


def test_a_longer_bond_restarts_the_lead_time(floor, lima):
    offering = floor.published(security=floor.security(FIXED))
    floor.act(offering, "correct_aviso", lima.colocador)
    answer = Api(lima.colocador).patch(f"offerings/{offering.code}/", {"maturity_date": "2036-08-24"})
    assert not answer.json()["correction"]["keeps_lead_time"]


def test_an_aviso_moves_no_dates_that_another_has_announced_or_placed(floor, lima):
    first = floor.published(security=floor.security(FIXED))
    second = floor.draft(
        security=first.registered_security, issue_date=LATER_SETTLEMENT, **later_dates(floor)
    )
    with refused("COR-3", "issue_date"):
        publication.submit_aviso(second, actor=lima.colocador)
    floor.order(floor.next_step(first), 10, "100")
    floor.run_until(floor.at(15), first)
    with refused("COR-3", "issue_date"):
        publication.submit_aviso(second, actor=lima.colocador)
    drafts.edit_draft(second, {"issue_date": None}, actor=lima.colocador)
    assert advice(floor, second) == ""


def test_unsound_dates_fail_the_checklist_and_break_no_page(floor, lima):
    bond = floor.security(FIXED, equal_repayments_from=date(2028, 8, 24))
    offering = floor.draft(security=bond, maturity_date=date(2026, 1, 1))
    assert "posterior a la emisión" in text_of(client_for(lima.colocador).get(offering.get_absolute_url()))
    with refused("COR-3", "maturity_date"):
        publication.submit_aviso(offering, actor=lima.colocador)


@pytest.mark.parametrize("issue", [date(2026, 8, 24), date(2026, 8, 31), date(2027, 2, 28)], ids=str)
@pytest.mark.parametrize(
    "moved_to", [date(2027, 3, 15), date(2027, 8, 30), date(2027, 8, 31), date(2028, 2, 29)], ids=str
)
def test_a_moved_schedule_stays_on_its_coupon_dates(issue, moved_to):
    bond = Security(**FIXED | {"issue_date": issue, "maturity_date": issue.replace(year=2031)})
    due = [payment.due for payment in payments_of(bond)]
    bond.first_coupon_date, bond.equal_repayments_from = due[0], due[2]
    moved = bond.with_dates(moved_to, bond.maturity_if_issued(moved_to))
    assert list(debt_problems(moved)) == []
    assert len(payments_of(moved)) == len(due)
