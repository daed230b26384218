from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest

from auctions.contract.terms.common import Terms
from auctions.models import Award
from auctions.procedures.santiago import actions
from auctions.services import orders, publication
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.dossiers import assert_verifies
from tests.support.refusals import refused

NAME = "bcs_tender_offer"
ENDS = date(2026, 9, 10)
RIVAL = {"offeror_tax_id": "99000002-6", "offeror": "Rival Ficticia SpA"}


@pytest.fixture
def floor(floor_of, santiago):
    """Run this file's offerings in Santiago."""
    return floor_of(santiago)


def terms(**changes):
    usual = {"offeror": "Oferente Ficticia SpA", "offeror_tax_id": "99000001-8", "fixed_price": Decimal(1500)}
    return usual | {"ends_on": ENDS} | changes


def closed(floor, book, **changes):
    """Return a closed tender offer. Each row of `book` is a user, an investor's number and a quantity."""
    offering = floor.open(NAME, **terms(**changes))
    for user, number, quantity in book:
        floor.order(offering, quantity, by=user, investor=floor.cast.investor(user, number))
    return floor.next_step(offering)


def bought():
    return list(Award.objects.order_by("id").values_list("quantity", flat=True))


@pytest.mark.rule("OPA-1")
def test_a_small_offer_has_any_term_and_seeks_at_most_five_percent(floor, santiago):
    short = {"is_small": True, "ends_on": date(2026, 8, 21)}
    offering = floor.draft(NAME, **terms(quantity=50_001, **short))
    with refused("OPA-1", "quantity"):
        publication.submit_aviso(offering, actor=santiago.colocador)
    offering = floor.open(NAME, **terms(quantity=50_000, **short))
    with refused("OPA-1", "quantity"):
        actions.improve_offer(offering, actor=santiago.colocador, quantity=50_001)


@pytest.mark.rule("OPA-2")
@pytest.mark.parametrize(
    ("opens", "days", "depositaries", "is_allowed"),
    [
        (20, 19, False, False),
        (20, 20, False, True),
        (19, 30, False, True),
        (18, 31, False, False),
        (20, 29, True, False),
        (19, 30, True, True),
    ],
)
def test_an_offer_runs_twenty_to_thirty_days(floor, santiago, opens, days, depositaries, is_allowed):
    start = date(2026, 8, opens)
    dates = {"opens_at": floor.at(9, day=start), "ends_on": start + timedelta(days=days - 1)}
    offering = floor.draft(NAME, **terms(has_depositary_holders=depositaries, **dates))
    answer = Api(santiago.colocador).post(f"offerings/{offering.code}/actions/submit_aviso/", {})
    assert [problem["rule"] for problem in answer.json().get("problems", [])] == (
        [] if is_allowed else ["OPA-2"]
    )


@pytest.mark.rule("OPA-2", "OPA-5")
@pytest.mark.parametrize(("ends_on", "utc_hour"), [(date(2026, 9, 4), 21), (date(2026, 9, 7), 20)])
def test_it_ends_at_half_past_five_on_both_sides_of_the_clock_change(floor, ends_on, utc_hour):
    offering = floor.open(NAME, **terms(opens_at=floor.at(9, day=date(2026, 8, 12)), ends_on=ends_on))
    end = datetime(2026, 9, ends_on.day, utc_hour, 30, tzinfo=UTC)
    floor.run_until(end, offering)
    assert floor.order(offering, 10).side == "sell"
    floor.travel(end + timedelta(microseconds=1000))
    with refused("OPA-5"):
        floor.order(offering, 10)
    floor.run_until(end + timedelta(seconds=1), offering)
    assert offering.phase == "closed"


@pytest.mark.rule("OPA-2")
def test_it_is_extended_once_by_five_to_fifteen_days_before_it_expires(floor, santiago):
    offering = floor.open(NAME, **terms())
    for days in (4, 18):
        with refused("OPA-2", "ends_on"):
            actions.extend_offer(offering, actor=santiago.colocador, ends_on=ENDS + timedelta(days=days))
    floor.travel(floor.at(17, 31, ENDS))
    with refused("OPA-2"):
        actions.extend_offer(offering, actor=santiago.colocador, ends_on=date(2026, 9, 15))
    floor.travel(floor.at(17, 29, ENDS))
    actions.extend_offer(offering, actor=santiago.colocador, ends_on=date(2026, 9, 15))
    assert Terms.of(offering).closes_at == floor.at(17, 30, date(2026, 9, 15))
    with refused("OPA-2"):
        actions.extend_offer(offering, actor=santiago.colocador, ends_on=date(2026, 9, 22))


@pytest.mark.rule("OPA-3")
def test_it_can_only_be_improved_and_the_higher_price_reaches_earlier_acceptances(floor, santiago):
    offering = floor.open(NAME, **terms())
    floor.order(offering, 100)
    for worse in ({"price": Decimal(1499)}, {"price": Decimal(1600), "quantity": 999}, {}):
        with refused("OPA-3"):
            actions.improve_offer(offering, actor=santiago.colocador, **worse)
    actions.improve_offer(offering, actor=santiago.colocador, price=Decimal(1600))
    actions.report_acceptance(floor.next_step(offering), actor=santiago.colocador)
    assert Award.objects.get().price == 1600


@pytest.mark.rule("OPA-4")
def test_a_competing_offer_ends_with_the_first_and_is_extended_only_to_match(floor, santiago):
    first = floor.open(NAME, **terms())
    later = {"security": first.security, "opens_at": floor.at(9, day=date(2026, 9, 1))}
    for wrong in ({}, RIVAL | {"ends_on": date(2026, 9, 23)}):
        draft = floor.draft(NAME, **terms(**later, **wrong))
        with refused("OPA-4"):
            publication.submit_aviso(draft, actor=santiago.colocador)
    floor.travel(floor.at(12, day=date(2026, 8, 31)))
    rival = floor.published(NAME, **terms(**later, **RIVAL, fixed_price=Decimal(1650)))
    page = client_for(None).get(first.get_absolute_url()).text
    assert "$\xa01.500" in page
    assert "$\xa01.650" in page

    with refused("OPA-4"):
        actions.extend_offer(rival, actor=santiago.colocador, ends_on=date(2026, 9, 16))
    actions.extend_offer(first, actor=santiago.colocador, ends_on=date(2026, 9, 16))
    actions.extend_offer(rival, actor=santiago.colocador, ends_on=date(2026, 9, 16))
    assert Terms.of(rival).closes_at == Terms.of(first).closes_at


@pytest.mark.rule("OPA-4")
def test_a_competing_offer_comes_ten_days_before_the_first_expires(floor, santiago):
    first = floor.open(NAME, **terms())
    floor.travel(floor.at(8, day=date(2026, 9, 1)))
    draft = floor.draft(
        NAME, **terms(security=first.security, opens_at=floor.at(9, day=date(2026, 9, 2)), **RIVAL)
    )
    with refused("OPA-4", "opens_at"):
        publication.submit_aviso(draft, actor=santiago.colocador)


@pytest.mark.rule("OPA-5")
def test_acceptances_are_firm_until_the_result_is_late_and_the_offer_lapses_after_fifteen_days(
    floor, santiago
):
    offering = closed(floor, [(santiago.broker, 1, 100), (santiago.broker, 2, 50)])
    order_id = offering.order_versions.first().order_id
    floor.run_until(floor.at(23, 59, ENDS + timedelta(days=3)), offering)
    with refused("OPA-5"):
        orders.cancel_order(offering, order_id, actor=santiago.broker)
    floor.next_step(offering)
    assert orders.cancel_order(offering, order_id, actor=santiago.broker).status == "cancelled"

    floor.run_until(floor.at(23, 59, ENDS + timedelta(days=15)), offering)
    assert offering.phase == "closed"
    floor.travel(floor.at(0, 0, ENDS + timedelta(days=16)))
    with refused("OPA-5"):
        actions.report_acceptance(offering, actor=santiago.colocador)
    assert floor.next_step(offering).adjudications.get().void_reason == "no_result"


@pytest.mark.rule("OPA-6")
@pytest.mark.parametrize(
    ("tendered", "for_less", "phase"),
    [(499, False, "void"), (500, False, "adjudicated"), (499, True, "adjudicated")],
)
def test_the_minimum_decides(floor, santiago, tendered, for_less, phase):
    offering = closed(floor, [(santiago.broker, 1, tendered)], minimum_tendered=500)
    actions.report_acceptance(offering, actor=santiago.colocador, settles_for_less=for_less)
    assert (offering.phase, bought()) == (phase, [tendered if phase == "adjudicated" else 0])


@pytest.mark.rule("OPA-6")
@pytest.mark.parametrize(("tendered", "days", "is_asked"), [(499, 0, True), (500, 3, False), (500, 4, True)])
def test_settling_for_less_is_asked_only_if_the_book_may_be_short(floor, santiago, tendered, days, is_asked):
    offering = closed(floor, [(santiago.broker, 1, tendered)], minimum_tendered=500)
    floor.travel(floor.at(18, day=ENDS + timedelta(days=days)))
    page = client_for(santiago.colocador).get(f"/ofertas/{offering.code}/acciones/report_acceptance/").text
    assert "Acciones recibidas" in page and ("El oferente se conforma" in page) == is_asked
    answer = floor.act(offering, "report_acceptance", santiago.colocador, settles_for_less=True)
    assert (answer.status_code, bought()) == (200, [tendered])


@pytest.mark.rule("OPA-6")
def test_only_a_stated_condition_can_fail(floor, santiago):
    offering = closed(floor, [(santiago.broker, 1, 100)], conditions="Aprobación de la autoridad.")
    actions.report_failed_condition(offering, actor=santiago.colocador, reason="No se aprobó.")
    assert (offering.phase, bought()) == ("void", [0])
    later = {"opens_at": floor.at(9, day=date(2026, 9, 14)), "ends_on": date(2026, 10, 6)}
    unconditional = closed(floor, [], **later)
    with refused("OPA-6"):
        actions.report_failed_condition(unconditional, actor=santiago.colocador, reason="Cambió de idea.")


@pytest.mark.rule("OPA-6", "OPA-7")
def test_per_holder_the_minimum_is_judged_before_truncating(floor, santiago):
    book = [(santiago.broker, number, 500) for number in (1, 2, 3)]
    offering = closed(floor, book, prorata="truncate", minimum_tendered=1000)
    actions.report_acceptance(offering, actor=santiago.colocador)
    assert bought() == [333, 333, 333]


@pytest.mark.rule("OPA-7")
def test_per_holder_each_holder_has_one_acceptance(floor):
    offering = floor.open(NAME, **terms(prorata="truncate"))
    floor.order(offering, 100)
    with refused("OPA-7", "investor"):
        floor.order(offering, 50)


@pytest.mark.rule("OPA-7", "OPA-8")
def test_the_result_gives_the_factor_the_control_and_each_corredor_its_own_clients(floor, santiago):
    book = [(santiago.broker, 1, 250), (santiago.broker, 2, 250), (santiago.rival, 3, 1000)]
    offering = closed(floor, book, shares_held=499_001)
    actions.report_acceptance(offering, actor=santiago.colocador)

    facts = Api(santiago.broker).get(f"offerings/{offering.code}/").json()["facts"]
    assert facts["outcome"] == {
        "received": 1500,
        "bought": 999,
        "factor": "0.666666666666",
        "control_percent": "50.00",
    }
    assert [(row["bought"], row["assigned"]) for row in facts["breakdown"]["clients"]] == [(167, 1), (166, 0)]
    assert "Inversionista Ficticio" not in client_for(None).get(offering.get_absolute_url()).text
    assert "Inversionista Ficticio 3" in client_for(santiago.rival).get(offering.get_absolute_url()).text


def test_its_result_speaks_of_a_price_and_of_what_was_not_bought(floor, santiago):
    offering = closed(floor, [(santiago.broker, 1, 499), (santiago.rival, 3, 1000)])
    actions.report_acceptance(offering, actor=santiago.colocador)

    page = client_for(None).get(f"/ofertas/{offering.code}/resultado/").text
    assert "Saldo que no se adjudica, al descartar fracciones: 1." in page
    assert "corte" not in page.lower() and "Curva de demanda" not in page
    acta = str(offering.documents.filter(kind="acta").last().snapshot)
    assert "Precio de corte" not in acta
    # Rounded down, as on the page: 1,499 tendered for 1,000.
    assert "1,49 veces" in page and "1,49 veces" in acta


@pytest.mark.rule("OPS-1")
def test_an_incident_moves_the_last_day_too_and_never_past_the_laws_longest(floor, santiago):
    offering = floor.open(NAME, **terms())
    for day, status in ((date(2026, 10, 5), 400), (date(2026, 9, 11), 200)):
        answer = floor.act(
            offering, "extend_window", santiago.exchange, closes_at=floor.at(11, day=day), reason="Corte"
        )
        assert answer.status_code == status
    assert Terms.of(offering).ends_on == date(2026, 9, 11)


@pytest.mark.parametrize("ending", ["report_acceptance", "report_failed_condition", "withdrawal", "lapse"])
def test_every_ending_has_a_dossier_that_verifies(floor, santiago, ending):
    offering = closed(floor, [(santiago.broker, 1, 100)], minimum_tendered=500, conditions="Permiso")
    if ending.startswith("report"):
        floor.act(offering, ending, santiago.colocador, **{"reason": "x"} if "failed" in ending else {})
    else:
        floor.next_step(offering)
        if ending == "withdrawal":
            orders.cancel_order(offering, offering.order_versions.get().order_id, actor=santiago.broker)
        floor.next_step(offering)
    assert_verifies(offering, santiago)
