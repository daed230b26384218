"""The aviso form proposes a largest order, and a multiple that is a whole number of securities."""

from decimal import Decimal

import pytest
from lxml import html

from auctions.contract.terms.common import Terms
from auctions.selectors.checklist import checklist
from tests.support.clients import client_for
from tests.support.offerings import BOND
from tests.support.refusals import refused


class Editor:
    def __init__(self, floor, offering):
        self.client, self.offering = client_for(floor.cast.colocador), offering
        self.address = f"{offering.get_absolute_url()}editar/"

    def form(self):
        return html.fromstring(self.client.get(self.address).text).get_element_by_id("aviso")

    def save(self, **typed):
        self.client.post(self.address, dict(self.form().form_values()) | typed)
        self.offering.refresh_from_db()


def status(offering):
    return next(found.status for found in checklist(offering) if found.check.rule == "OPS-10")


@pytest.mark.rule("OPS-10")
def test_the_form_proposes_the_most_that_is_offered_until_it_is_erased(floor):
    editor = Editor(floor, floor.draft(quantity=None))
    assert not editor.form().fields["maximum_order"]
    editor.save(quantity="1,000", ceiling="1,500")
    assert editor.form().fields["maximum_order"] == "1,500"
    editor.save()
    assert (Terms.of(editor.offering).maximum_order, status(editor.offering)) == (1500, "met")
    editor.save(maximum_order="")
    editor.save(then="submit")
    assert (editor.offering.phase, Terms.of(editor.offering).maximum_order) == ("submitted", None)
    assert status(editor.offering) == "advice"


@pytest.mark.rule("OPS-10")
def test_a_subscription_drafted_in_the_form_refuses_an_order_of_a_hundred_times_the_offer(
    floor_of, santo_domingo
):
    floor = floor_of(santo_domingo)
    terms = {"fixed_price": 10, "denomination": 1, "minimum_award": 1}
    assert status(floor.draft("bvrd_subscription", maximum_order=100_000, **terms)) == "advice"
    offering = floor.draft("bvrd_subscription", **terms)
    Editor(floor, offering).save(then="submit")
    floor.act(offering, "approve_aviso", santo_domingo.exchange)
    floor.next_step(offering)
    with refused("RD-1", "quantity"):
        floor.order(offering, 100_000)
    assert floor.order(offering, 1000).is_live


@pytest.mark.rule("OPS-9")
def test_choosing_nominal_in_the_form_gives_a_multiple_of_whole_bonds(floor):
    editor = Editor(floor, floor.draft(security=floor.security(BOND, coupon_rate=Decimal(6))))
    editor.save(counted_in="nominal")
    assert editor.form().inputs["multiple"].get("placeholder") == "1,000"
    editor.save(then="submit")
    assert (editor.offering.phase, Terms.of(editor.offering).multiple) == ("submitted", 1000)
