"""One person has one cap, and raises the regulator's alerts, however each broker wrote their document."""

from decimal import Decimal

import pytest

from auctions.contract.terms.common import Terms
from auctions.models import Alert
from auctions.models.decisions import Choice
from auctions.services import book, caps, instructions
from auctions.services.alerts import screen_offerings
from brokers.lib.persons import FIRST_PERSON_RULE, persons_of
from brokers.services.investors import register_investor
from tests.support.dossiers import assert_verifies
from tests.support.people import Cast
from tests.support.procedures import usual_terms


def count_persons(country, identities, **options):
    return len(set(persons_of(identities.split(), country, **options).values()))


@pytest.mark.parametrize(
    ("country", "identities"),
    [
        ("PA", "national_id:8-123-456 tax_id:8-123-456 tax_id:8-123-456-07 tax_id:8-123-456DV7"),
        ("PA", "national_id:8-123-456 tax_id:08-0123-00456 tax_id:08-00-0123-00456-07 tax_id:8/123/456"),
        ("PA", "tax_id:8-123-456-DV-07 national_id:8123456 tax_id:08123456"),
        ("PA", "tax_id:155596713-2-2015 tax_id:155596713-2-2015-59 tax_id:0155596713-02-2015DV59"),
        ("PA", "tax_id:155596713-2-2015 tax_id:155596713-2-201559 tax_id:15559671322015"),
        ("PA", "national_id:PE-12-345 tax_id:PE12-345 tax_id:00-PE-0012-00345 tax_id:PE-12-345-60"),
        ("PA", "national_id:8AV-12-34 tax_id:8-AV-12-34 tax_id:8-AV-012-034-56"),
        ("PA", "national_id:E-8-12345 foreign:E812345"),
        ("PE", "national_id:10117410 tax_id:10101174102 tax_id:10101174103"),
        ("PE", "tax_id:20512333797 tax_id:20512333798"),
        ("PE", "foreign:001234567 foreign:1234567 passport:1234567"),
        ("DO", "national_id:00113918205 tax_id:00113918205"),
        ("CL", "tax_id:999999-K tax_id:0999999-K tax_id:999999-1"),
    ],
)
def test_these_are_one_person(country, identities):
    assert count_persons(country, identities) == 1


@pytest.mark.parametrize(
    ("country", "identities"),
    [
        ("PA", "national_id:8-123-45 national_id:8-12-345 national_id:812345 national_id:8-123-450"),
        ("PA", "national_id:8-AV-12-34 national_id:8-AV-12-35 national_id:8-PI-12-34 national_id:8-12-34"),
        ("PA", "national_id:E-8-123 national_id:N-8-123 passport:8123456 national_id:8-123-456"),
        ("PA", "tax_id:8-NT-1-12 tax_id:8-NT-1-13 tax_id:2588017-1-831938 tax_id:2588017-1-8319"),
        ("PE", "national_id:10117410 foreign:10117410 tax_id:20101174100"),
        ("DO", "national_id:00113918205 national_id:00113918204 tax_id:101850043"),
        ("CL", "tax_id:999999-K tax_id:9999990-K"),
    ],
)
def test_these_are_different_people(country, identities):
    assert count_persons(country, identities) == len(identities.split())


def test_the_first_rule_stays_as_released():
    assert count_persons("PA", "national_id:8-1-2 tax_id:8-1-2 tax_id:08-1-2", rule=FIRST_PERSON_RULE) == 3
    assert count_persons("PE", "national_id:10117410 tax_id:10101174102", rule=FIRST_PERSON_RULE) == 1


def adjudicated_with(floor, procedure, cedula, tax_id):
    """Return an offering with a cap of 400, in which two brokers each asked for 300 for these documents."""
    offering = floor.open(procedure, **usual_terms(floor, procedure), investor_cap=400)
    price = None if Terms.of(offering).fixed_price else Decimal(10)
    for user, kind, number in (
        (floor.cast.broker, "national_id", cedula),
        (floor.cast.rival, "tax_id", tax_id),
    ):
        investor = register_investor(actor=user, name="Ficticio", document_type=kind, document_number=number)
        floor.order(offering, 300, price, by=user, investor=investor)
    floor.run_until(floor.at(15), offering)
    if offering.phase == "closed":
        instructions.send_instruction(offering, Choice(900, price), actor=floor.cast.issuer)
    return offering


@pytest.mark.rule("OPS-8")
@pytest.mark.parametrize(
    ("market", "procedure", "cedula", "tax_id"),
    [
        ("BVP", "bvp_auction", "8-123-456", "08-0123-00456 DV 07"),
        ("BVP", "bvp_auction", "8 123 456", "8-123-456"),
        ("BVRD", "bvrd_subscription", "001-1391820-5", "00113918205"),
    ],
)
def test_a_person_gets_one_cap_and_one_alert(db, floor_of, market, procedure, cedula, tax_id):
    floor = floor_of(Cast(market))
    offering = adjudicated_with(floor, procedure, cedula, tax_id)
    assert [quantity for quantity, _price in floor.awards(offering)] == [300, 100]
    screen_offerings()
    for kind in (Alert.Kind.SEVERAL_BROKERS, Alert.Kind.CONCENTRATION):
        assert offering.alerts.get(kind=kind).order_count == 2
    assert_verifies(offering, floor.cast)


def test_a_book_closed_before_the_rule_had_versions_verifies_under_the_first(floor_of, panama, monkeypatch):
    floor, move_to = floor_of(panama), book.Write.move_to

    def move_without_the_version(write, phase, kind, person_rule=None, **data):
        return move_to(write, phase, kind, **data)

    monkeypatch.setattr(book.Write, "move_to", move_without_the_version)
    monkeypatch.setattr(caps, "persons_of", lambda *arguments: persons_of(*arguments, FIRST_PERSON_RULE))
    offering = adjudicated_with(floor, "bvp_auction", "8-123-456", "8-123-456")
    monkeypatch.undo()
    assert [quantity for quantity, _price in floor.awards(offering)] == [300, 300]
    assert_verifies(offering, panama)
