"""Each check on an order holds on every way into the book.

These tests commit: inside a test's transaction, an order never takes the grouped path of production.
"""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from unittest.mock import patch

import pytest

from auctions.contract.answers import OrderInput
from auctions.contract.procedure import Procedure
from auctions.contract.terms.common import Terms
from auctions.models import Offering, PendingEntry
from auctions.selectors.order_problems import NeedsApproval
from auctions.services import order_groups, orders
from auctions.services.guards import set_guards
from auctions.services.writing import writing
from brokers.lib.refusals import Forbidden
from brokers.models import Investor
from brokers.services.standing import suspend_broker
from tests.support.api import Api, problems
from tests.support.clients import client_for
from tests.support.desks import document
from tests.support.flushing import drop_sqlite_triggers
from tests.support.refusals import refused

GOOD = OrderInput(50, Decimal(10))
BODY = {"price": "10", "quantity": 50}
TERMS = {"base": 5, "multiple": 10, "minimum_order": 20, "maximum_order": 500}
GUARDS = {"lowest_price": Decimal(8), "highest_price": Decimal(12), "largest_quantity": 100}
# What is changed in a good order, the field at fault, and whether it is the firm's own guard that refuses.
FAULTS = [
    ({"price": None}, "price", False),
    ({"price": Decimal("10.00001")}, "price", False),
    ({"price": Decimal(4)}, "price", False),
    ({"quantity": 10}, "quantity", False),
    ({"quantity": 55}, "quantity", False),
    ({"quantity": 510}, "quantity", False),
    ({"segment": "afp"}, "segment", False),
    ({"price": Decimal(7)}, "price", True),
    ({"price": Decimal(13)}, "price", True),
    ({"quantity": 110}, "quantity", True),
]


@pytest.fixture
def grouped(transactional_db):
    """Yield a function that counts the grouped writes so far."""
    with patch.object(order_groups, "append_each", wraps=order_groups.append_each) as append_each:
        yield lambda: append_each.call_count
    drop_sqlite_triggers()


def manager(cast):
    cast.broker.manages_users = True
    cast.broker.save()
    return cast.broker


def sender(way, offering, actor):
    """Return a function that sends an order by this way into the book."""
    if way == "amendment":
        standing = orders.enter_order(offering, GOOD, actor=actor).order_id
        return lambda order: orders.amend_order(offering, standing, order, actor=actor)
    if way == "file":
        return lambda order: orders.enter_orders(offering, [GOOD, order], actor=actor)
    return lambda order: orders.enter_order(offering, order, actor=actor)


each_way = pytest.mark.parametrize("way", ["group", "file", "amendment"])


@each_way
def test_every_refusal(grouped, floor, lima, way):
    offering = floor.open(**TERMS)
    rule, send = Procedure.of(offering).rules.entry, sender(way, offering, lima.broker)
    set_guards(offering, actor=manager(lima), **GUARDS)
    before = grouped()
    send(GOOD)
    assert grouped() - before == (way == "group")

    for change, field, is_guard in FAULTS:
        with refused("OPS-7" if is_guard else rule, field):
            send(replace(GOOD, **change))
    Investor.objects.filter(pk=lima.investor(lima.broker, 2).pk).update(is_active=False)
    for investor in (lima.investor(lima.rival), lima.investor(lima.broker, 2)):
        with refused(rule, "investor"):
            send(replace(GOOD, investor=investor))

    set_guards(offering, actor=lima.broker, needs_approval=True)
    with pytest.raises(NeedsApproval):
        send(GOOD)
    set_guards(offering, actor=lima.broker, needs_approval=False)
    floor.travel(Terms.of(offering).closes_at + timedelta(microseconds=1))
    with refused(rule):
        send(GOOD)
    floor.travel(floor.at(12))
    suspend_broker(lima.broker.broker, actor=lima.exchange, reason="Incumplimiento")
    with refused(rule):
        send(GOOD)


@each_way
def test_the_offering_is_read_again_under_the_lock(grouped, floor, lima, way):
    offering = floor.open(**TERMS)
    rule, send = Procedure.of(offering).rules.entry, sender(way, offering, lima.broker)
    # The sender's copy of the offering knows of neither change.
    with writing(Offering.objects.get(), actor=None) as write:
        write.offering.stated_terms = write.offering.stated_terms | {"maximum_order": 100}
    with refused(rule, "quantity"):
        send(replace(GOOD, quantity=200))
    floor.act(Offering.objects.get(), "suspend_offering", lima.exchange, reason="Falla")
    with pytest.raises(orders.Refusal, match="Suspendida"):
        send(GOOD)


@pytest.mark.parametrize(
    "stated", [{"maximum_order": 100}, {"maximum_order": 900}], ids=["stricter", "looser"]
)
def test_terms_that_change_between_the_check_and_the_lock_decide(floor, lima, stated):
    offering, order = (
        floor.open(**TERMS),
        replace(GOOD, quantity=200 if stated["maximum_order"] < 500 else 600),
    )
    Offering.objects.update(stated_terms=offering.stated_terms | stated)
    if order.quantity > stated["maximum_order"]:
        with refused(Procedure.of(offering).rules.entry, "quantity"):
            orders.enter_order(offering, order, actor=lima.broker)
    else:
        assert orders.enter_order(offering, order, actor=lima.broker).quantity == 600


def test_only_the_markets_traders_enter_a_group(grouped, floor, lima, panama):
    offering = floor.open()
    for outsider in (lima.exchange, lima.issuer, panama.broker):
        with pytest.raises(Forbidden):
            orders.enter_order(offering, GOOD, actor=outsider)
    assert grouped() == 0


def test_retries_and_approvals_through_the_api(grouped, floor, lima):
    offering, api = floor.open(**TERMS), Api(manager(lima))
    path = f"offerings/{offering.code}/orders/"

    def send(key, **changes):
        return api.post(path, BODY | changes, headers={"Idempotency-Key": key})

    first = send("a")
    assert (first.status_code, grouped()) == (201, 1)
    assert send("a").json() == first.json()
    assert send("a", quantity=60).status_code == 409

    api.put(f"offerings/{offering.code}/guards/", {"needs_approval": True})
    held = send("b")
    assert (held.status_code, send("b").json()) == (202, held.json())
    approval = f"pending-orders/{held.json()['pending']}/approve/"
    assert api.post(approval).status_code == 403
    colleague = Api(lima.colleague)
    assert [colleague.post(approval, headers={"Idempotency-Key": "c"}).status_code for _ in "12"] == [
        204,
        204,
    ]
    assert (send("b").status_code, PendingEntry.objects.count()) == (201, 1)

    floor.next_step(offering)
    assert send("a").json() == first.json()
    assert offering.order_versions.count() == 2


@pytest.mark.rule("OPS-7")
def test_a_control_that_is_left_out_stays_as_it_is(floor, lima):
    api, path = Api(manager(lima)), f"offerings/{floor.open().code}/guards/"
    api.put(path, {"needs_approval": True, "lowest_price": "8"})
    expected = {"needs_approval": True, "lowest_price": "8", "highest_price": None, "largest_quantity": 100}
    assert api.patch(path, {"largest_quantity": 100}).json() == expected
    assert api.patch(path, {"needs_approval": None}).json() == expected
    assert problems(api.patch(path, {"highest_price": "7"})) == [("highest_price", "OPS-7")]
    cleared = {"needs_approval": False, "lowest_price": None}
    assert api.patch(path, cleared).json() == expected | cleared


@pytest.mark.rule("OPS-7")
def test_put_replaces_the_offerings_limits_as_released_but_keeps_the_firms_approval(floor, lima):
    api, path = Api(manager(lima)), f"offerings/{floor.open().code}/guards/"
    api.put(path, {"needs_approval": True, "lowest_price": "8"})
    expected = {"needs_approval": True, "lowest_price": None, "highest_price": None, "largest_quantity": 100}
    assert api.put(path, {"largest_quantity": 100}).json() == expected
    assert api.put(path, {"needs_approval": False}).json()["needs_approval"] is False


@pytest.mark.rule("OPS-7")
def test_a_page_opened_earlier_does_not_switch_off_the_approval(floor, lima):
    offering, user = floor.open(), manager(lima)
    client, path = client_for(user), f"/ofertas/{offering.code}/ordenes/controles/"

    def shown():
        return dict(document(client.get(path)).xpath("//main//form")[-1].form_values())

    def needs_approval_after(typed):
        assert client.post(path, typed).status_code == 302
        user.broker.refresh_from_db()
        return user.broker.orders_need_approval

    earlier = shown()
    assert needs_approval_after(earlier | {"needs_approval": "on"})
    assert needs_approval_after(earlier | {"largest_quantity": "100"})
    assert not needs_approval_after(
        {name: value for name, value in shown().items() if name != "needs_approval"}
    )
