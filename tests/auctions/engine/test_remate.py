import json
from collections import Counter
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from auctions.engine import InvalidInput, remate
from auctions.engine.cash import PERCENT_OF_NOMINAL
from auctions.engine.remate import Accept, Book, Buy, Cancel, Cross, Lapse, Period, Restore, Retry, Sell
from tests.auctions.engine.books import seeded

rule = pytest.mark.rule
RULES = remate.Rules(frozenset({"S", "T"}), Decimal("0.10"), 4, PERCENT_OF_NOMINAL, multiple=100)
ISSUE = 10_000


class Floor:
    """This stands in for the service: it passes the buyers' rooms, spends them, and keeps the records."""

    def __init__(self, accrued=0, **rooms):
        self.book, self.period, self.accrued = Book(ISSUE), Period.TRADING, Decimal(accrued)
        self.rooms = dict.fromkeys("ABCST") | {broker: Decimal(room) for broker, room in rooms.items()}
        self.records, self.matches = [], []

    def do(self, command):
        rooms = {broker: self.rooms[broker] for broker in remate.possible_buyers(self.book, command)}
        conditions = remate.Conditions(self.period, rooms, self.accrued)
        self.outcome = outcome = remate.apply(RULES, self.book, command, conditions)
        assert outcome.rooms_seen.keys() <= rooms.keys()
        self.book = outcome.book
        self.records.append(json.loads(json.dumps(remate.record(command, conditions, outcome))))
        self.matches += outcome.matches
        for match in outcome.matches:
            if self.rooms[match.buyer] is not None:
                self.rooms[match.buyer] -= match.cash
        return [(match.buy, match.sell, match.quantity, str(match.price)) for match in outcome.matches]

    def buy(self, name, quantity, price, **options):
        """Enter a bid. Its broker is the first letter of its id."""
        return self.do(Buy(name, name[0].upper(), Decimal(price), quantity, **options))

    def sell(self, name, quantity, price, **options):
        return self.do(Sell(name, name[0].upper(), Decimal(price), quantity, **options))

    def cross(self, name, quantity, price):
        return self.do(Cross(name, f"{name}b", name[0].upper(), Decimal(price), quantity))


def refused(rule_id):
    return pytest.raises(remate.Refused, check=lambda refusal: refusal.rule == rule_id)


@pytest.fixture
def floor():
    """Return an in-memory remate, in place of the shared `floor` fixture."""
    return Floor()


@rule("PAN-R1")
def test_the_first_half_hour_takes_only_bids_and_shows_their_depth(floor):
    floor.period = Period.BIDS
    for name, price in (("a", "99"), ("b", "99.5"), ("c", "99.00")):
        floor.buy(name, 100, price)

    assert floor.book.bid_depth() == [(99.5, 100, 1), (99, 200, 2)]
    for command in (Sell("s", "S", Decimal(99), 100), Accept("s", "S", "b"), Retry()):
        with refused("PAN-R1"):
            floor.do(command)
    with refused("PAN-R1"):
        floor.cross("s", 100, "100")
    floor.period = Period.CLOSED
    with refused("PAN-R1"):
        floor.buy("a2", 100, "99")


@rule("PAN-R1")
def test_matching_goes_by_price_then_time_at_the_resting_price(floor):
    for name, price in (("a", "99"), ("b", "100"), ("c", "99"), ("a2", "98")):
        floor.buy(name, 200, price)

    assert floor.sell("s", 500, "99") == [
        ("b", "s", 200, "100"),
        ("a", "s", 200, "99"),
        ("c", "s", 100, "99"),
    ]
    floor.sell("s2", 100, "101")
    floor.sell("t", 100, "100")
    assert floor.buy("b2", 300, "102") == [("b2", "t", 100, "100"), ("b2", "s2", 100, "101")]
    assert [(bid.id, bid.quantity) for bid in floor.book.bids] == [("b2", 100), ("c", 100), ("a2", 200)]


@rule("PAN-R1", "PAN-R2")
def test_orders_lapse_and_the_balance_carries_over(floor):
    floor.sell("s", 4000, "100")
    floor.buy("a", 1000, "100")
    floor.buy("b", 500, "99")

    floor.do(Lapse())

    assert floor.book == Book(9000)
    assert [(order.id, order.quantity) for order in floor.outcome.removed] == [("b", 500), ("s", 3000)]


@rule("PAN-R2")
def test_sales_and_open_offers_never_pass_the_unplaced_balance(floor):
    floor.sell("s", 6000, "100")
    floor.buy("a", 1000, "100")
    floor.buy("b", 5000, "99")

    for command in (Sell("t", "T", Decimal(100), 4100), Accept("t", "T", "b")):
        with refused("PAN-R2"):
            floor.do(command)
    with refused("PAN-R2"):
        floor.cross("t", 4100, "100")
    with refused("PAN-R2"):
        floor.sell("a2", 100, "100")
    floor.sell("t", 4000, "100")
    assert (floor.book.free, floor.book.offer_depth()) == (0, [(100, 9000, 2)])


def test_only_its_broker_or_the_exchange_cancels_an_order(floor):
    floor.sell("s", ISSUE, "100")
    floor.buy("a", 100, "99")

    with refused("PAN-R1"):
        floor.do(Cancel("s", "T"))
    floor.do(Cancel("s", "S"))
    floor.do(Cancel("a", None))

    assert floor.book == Book(ISSUE)


@rule("PAN-R3")
def test_the_seller_accepts_bids_one_by_one_in_their_order_and_posts_the_rest(floor):
    floor.buy("a", 1000, "99")
    floor.buy("b", 2000, "100")

    with refused("PAN-R1"):
        floor.do(Accept("s", "S", "a"))
    with refused("PAN-R3"):
        floor.do(Accept("s", "S", "b", 2100))
    assert floor.do(Accept("s", "S", "b")) == [("b", "s", 2000, "100")]
    with refused("PAN-R1"):
        floor.do(Accept("s2", "S", "b"))
    assert floor.do(Accept("s2", "S", "a", 400)) == [("a", "s2", 400, "99")]
    assert floor.sell("s3", 7600, "100") == []


@rule("PAN-R3")
def test_renewals_and_new_securities_are_offered_apart(floor):
    floor.sell("s", 1000, "99", renewal=True)

    assert floor.buy("a", 100, "100") == []
    assert floor.buy("b", 100, "100", renewal=True) == [("b", "s", 100, "99")]
    assert (floor.book.offer_depth(), floor.book.offer_depth(renewal=True)) == ([], [(99, 900, 1)])


@rule("PAN-R4")
@pytest.mark.parametrize(
    ("tried", "closed"), [("98", "99"), ("99", "99"), ("99.01", "99.01"), ("100", "100"), ("101", "100")]
)
def test_a_cross_closes_within_the_spread_and_leaves_the_book_alone(floor, tried, closed):
    floor.buy("a", 100, "99")
    floor.sell("t", 100, "100")
    before = floor.book

    assert floor.cross("s", 500, tried) == [("sb", "s", 500, closed)]
    assert floor.book == Book(ISSUE - 500, before.bids, before.offers)


@rule("PAN-R4")
def test_a_renewals_cross_is_replayed_under_the_version_of_the_rules_that_made_it(floor):
    floor.buy("a", 100, "99.60")
    assert floor.do(Cross("s", "sb", "S", Decimal(90), 100, renewal=True)) == [("sb", "s", 100, "99.60")]
    first_release = [{key: each[key] for key in each.keys() - {"version"}} for each in floor.records]

    def price(records):
        return remate.replay(RULES, ISSUE, records).matches[0].price

    assert price(first_release) == 90
    assert price([first_release[0], floor.records[1]]) == Decimal("99.60")
    for version in (1, 3, "2"):
        with pytest.raises(InvalidInput, match=r"records\[1\]"):
            price([floor.records[0], floor.records[1] | {"version": version}])


@rule("PAN-R4")
def test_only_a_selling_broker_crosses(floor):
    with refused("PAN-R4"):
        floor.cross("a", 100, "100")


@rule("PAN-R5")
def test_bettering_the_best_price_takes_the_least_step(floor):
    floor.buy("a", 100, "99")
    floor.sell("s", 100, "100")

    with refused("PAN-R5"):
        floor.buy("b", 100, "99.0999")
    with refused("PAN-R5"):
        floor.sell("t", 100, "99.9001")
    floor.buy("b", 100, "99.10")
    floor.buy("c", 100, "99.05")
    floor.sell("t", 100, "99.90")
    floor.sell("t2", 100, "99.15")
    assert floor.buy("c2", 100, "99.15") == [("c2", "t2", 100, "99.15")]


@rule("PAN-R6")
def test_a_bid_with_no_room_is_passed_over_and_trades_once_it_has_some():
    floor = Floor(A="999.99")
    floor.buy("a", 1000, "100")
    floor.buy("b", 1000, "99")

    with refused("PAN-R6"):
        floor.do(Accept("s", "S", "a"))
    assert floor.cross("s0", 1000, "98") == [("s0b", "s0", 1000, "99")]
    assert floor.sell("s", 2000, "99") == [("b", "s", 1000, "99")]
    assert floor.outcome.passed_over == ("a",)
    assert floor.do(Retry()) == [("a", "s", 1000, "99")]


@rule("PAN-R6")
def test_room_covers_accrued_interest_and_is_spent_across_a_brokers_bids():
    floor = Floor(accrued="1.5", A="2029.99", B="1015")
    for name in ("a", "a2", "b"):
        floor.buy(name, 1000, "100")

    assert [match[0] for match in floor.sell("s", 5000, "100")] == ["a", "b"]
    assert floor.rooms["B"] == 0
    with refused("PAN-R6"):
        floor.buy("b2", 100, "100")


@rule("PAN-R6")
def test_a_cross_needs_room_and_a_broker_left_out_has_none():
    with refused("PAN-R6"):
        remate.apply(
            RULES, Book(ISSUE), Cross("s", "b", "S", Decimal(100), 100), remate.Conditions("trading", {})
        )


@rule("PAN-3")
def test_a_malformed_order_is_refused(floor):
    floor.buy("a", 100, "99.0001")

    for price in ("98.00001", "0", "NaN"):
        with refused("PAN-3"):
            floor.buy("b", 100, price)
    for name, quantity in (("a", 100), ("b", 150), ("b", 0)):
        with refused("PAN-R1"):
            floor.buy(name, quantity, "98")


@rule("PAN-4")
def test_an_annulled_trade_returns_to_the_balance_but_no_more_than_was_sold(floor):
    floor.cross("s", 500, "100")
    floor.do(Restore(500))

    assert remate.replay(RULES, ISSUE, floor.records).book == Book(ISSUE)
    with pytest.raises(InvalidInput, match="PAN-4"):
        remate.replay(RULES, ISSUE, [*floor.records, floor.records[-1]])


@pytest.mark.parametrize(
    "change",
    [
        {"rooms": {"A": "1"}},
        {"rooms": {"A": 1e9}},
        {"period": "closed"},
        {"command": "steal"},
        {"values": []},
        {"values": {"id": "a"}},
        {"values": {"id": "s", "broker": "A", "price": "100", "quantity": 100}},
        {"values": {"id": "a", "broker": "A", "price": 100.0, "quantity": 100}},
    ],
)
def test_a_replay_names_the_record_that_cannot_stand(floor, change):
    floor.cross("s", 100, "100")
    floor.sell("t", 100, "100")
    floor.buy("a", 100, "100")

    with pytest.raises(InvalidInput, match=r"records\[2\]"):
        remate.replay(RULES, ISSUE, [*floor.records[:2], floor.records[2] | change])


STEPS = st.tuples(
    st.sampled_from(["buy"] * 6 + ["sell"] * 3 + ["accept", "accept", "cross", "cancel", "fund", "lapse"]),
    st.integers(0, 5),
    st.sampled_from([Decimal(text) for text in ("99", "99.5", "99.55", "100", "101")]),
    st.sampled_from([100, 700, 1500, 4000]),
    st.sampled_from([False, False, False, True]),
)


def command_for(floor, name, kind, pick, price, quantity, renewal):
    buyer, seller = "ABCS"[pick % 4], "ST"[pick % 2]
    bid = floor.book.bids[pick % len(floor.book.bids)].id if floor.book.bids else "none"
    return {
        "buy": Buy(name, buyer, price, quantity, renewal),
        "sell": Sell(name, seller, price, quantity, renewal),
        "accept": Accept(name, seller, bid),
        "cross": Cross(name, f"{name}b", seller, price, quantity, renewal),
        "cancel": Cancel(bid, None),
        "fund": Retry(),
        "lapse": Lapse(),
    }[kind]


@rule("PAN-R2", "PAN-R6")
@seeded
@given(st.lists(STEPS, min_size=20, max_size=30))
def test_no_run_oversells_overdraws_or_breaks_a_limit_price_and_each_replays(steps):
    floor, entered, traded = Floor(accrued="0.75", A=800, B=3000, S=5000), {}, Counter()
    for number, step in enumerate(steps):
        floor.rooms["A"] += 1000 if step[0] == "fund" else 0
        command = command_for(floor, f"{number:02}", *step)
        try:
            floor.do(command)
        except remate.Refused:
            continue
        if isinstance(command, Buy | Sell):
            entered[command.id] = command
        assert floor.book.free >= 0
        assert floor.book.unplaced + sum(match.quantity for match in floor.matches) == ISSUE
        assert all(room is None or room >= 0 for room in floor.rooms.values())
        assert Book.of(floor.book.unplaced, sorted(floor.book.bids), sorted(floor.book.offers)) == floor.book
        for bid in (bid for bid in floor.book.bids if floor.rooms[bid.broker] is None):
            assert all(bid.price < each.price for each in floor.book.offers if each.renewal == bid.renewal)

    for match in floor.matches:
        traded.update({match.buy: match.quantity, match.sell: match.quantity})
        assert match.buy not in entered or match.price <= entered[match.buy].price
        assert match.sell not in entered or match.price >= entered[match.sell].price
    assert all(traded[name] <= order.quantity for name, order in entered.items())
    rules = remate.Rules.from_json(json.loads(json.dumps(RULES.to_json())))
    assert remate.replay(rules, ISSUE, floor.records) == (floor.book, floor.matches)
