"""The verifier must reject dossiers that a dishonest operator made with the portal's own services and key."""

from unittest.mock import patch

import pytest

from auctions import engine
from auctions.domain import fixings
from auctions.domain.outcomes import VOID_REASONS
from auctions.engine.fixings import Factors
from auctions.models import OrderVersion
from auctions.selectors.orders.unrestricted import engine_orders
from auctions.services import adjudication
from auctions.services.versions import end_orders
from auctions.services.writing import writing
from tests.support.debt import INDEX, INDEXED, adjudicated
from tests.support.dossiers import dossier_of, run_verify


def closed(floor, procedure="bvl_auction"):
    offering = floor.open(procedure)
    floor.order(offering, 1000, "12"), floor.order(offering, 1000, "10", by=floor.cast.rival)
    return floor.next_step(offering)


def assert_differs(floor, offering, cause):
    status, output = run_verify(dossier_of(offering, floor.cast.regulator))
    assert (status, cause in output) == (1, True), output


@pytest.mark.parametrize("status", ["cancelled", "removed", "rejected", "lapsed"])
def test_an_order_taken_out_after_the_close(floor, status):
    offering = closed(floor)
    with writing(offering, actor=None) as write:
        end_orders(write, offering.order_versions.order_by("pk")[:1], OrderVersion.Status(status))
    assert_differs(floor, floor.next_step(offering), "after")


@pytest.mark.parametrize("reason", VOID_REASONS)
def test_a_covered_auction_called_void(floor, reason):
    offering = closed(floor)
    with writing(offering, actor=None) as write:
        adjudication.declare_void(write, reason)
    assert_differs(floor, offering, "Nothing in the record makes it void")


def test_a_book_building_adjudicated_with_no_instruction(floor):
    offering = closed(floor, "bvl_book_building")
    with writing(offering, actor=None) as write:
        adjudication.allocate_and_publish(
            write, engine.AllocationTerms(1000), engine_orders(offering.order_versions.all())
        )
    assert_differs(floor, offering, "no instruction")


@pytest.mark.rule("DEBT-6")
def test_cash_that_leaves_out_the_index(floor, monkeypatch):
    offering = floor.open(security=floor.security(INDEXED), **INDEX)
    monkeypatch.setattr("auctions.domain.cash.factors_of", lambda *_arguments: Factors())
    assert_differs(floor, adjudicated(floor, offering, "100"), "1166666.67 and 3791.67")


def test_an_indexed_bond_adjudicated_on_an_estimate(floor):
    offering = floor.open(security=floor.security(INDEXED))
    adjudicated(floor, offering, "100")
    with patch.object(fixings, "problems_on", return_value=[]), writing(offering, actor=None) as write:
        adjudication.adjudicate(write)
    assert_differs(floor, offering, "that no aviso states")
