"""This checker judges a finished offering from the portal's JSON. It imports no portal code."""

import math
from collections import Counter
from datetime import date, datetime, time
from fractions import Fraction
from types import SimpleNamespace

from tests.faults.drawn import debt

NOT_DEBT = ("capital_share", "investment_share", "fund_certificate", "other")
LIVE = ("entered", "amended", "capped")


def check(*outcomes):
    """Check each series' `read_outcome`, given its `securities` by ISIN and the market's `charges`."""
    deals = [Deal(**outcome) for outcome in outcomes]
    for deal in deals:
        check_offering(deal)
        check_statistics(deal)
    check_statements(deals)
    check_programme(deals)


def check_offering(deal):
    assert deal.phase in ("adjudicated", "void", "cancelled", "annulled"), "a final phase"
    check_orders(deal)
    check_awards(deal)
    check_matches(deal)
    check_rounds(deal)
    check_trades(deal)
    for trade in deal.trades:
        check_trade(deal, trade)


class Deal(SimpleNamespace):
    @property
    def security(self):
        return self.securities[self.isin]

    @property
    def lot(self):
        return self.terms.get("lot_size") or 1

    @property
    def most_offered(self):
        return self.terms.get("ceiling") or self.terms["quantity"]

    @property
    def orders(self):
        """Return the last version of each order."""
        return {version["order"]: version for version in self.versions}

    @property
    def winners(self):
        return [award for award in self.awards if award["quantity"]]

    def delivered(self, quantity):
        """Return the shares, or the nominal of debt, that an order's quantity stands for."""
        if is_debt(self.security) and self.terms.get("counted_in") != "nominal":
            return quantity * Fraction(self.security["nominal_value"])
        return quantity * self.lot

    def local(self, moment):
        return datetime.fromisoformat(moment).astimezone(self.zone)

    def is_at_least_as_good(self, price, than):
        """Compare two prices from the offeror's point of view."""
        prefers_higher = (self.terms.get("quote", "price") == "price") != (
            self.terms["offer_type"] == "purchase"
        )
        return Fraction(price) >= Fraction(than) if prefers_higher else Fraction(price) <= Fraction(than)

    def rounded(self, amount):
        unit = 1 if self.security["currency"] == "CLP" else Fraction(1, 100)
        return math.floor(amount / unit + Fraction(1, 2)) * unit


def is_debt(security):
    return security["kind"] not in NOT_DEBT


def count_of(security, delivered):
    return Fraction(delivered) / (Fraction(security["nominal_value"]) if is_debt(security) else 1)


def check_orders(deal):
    for key, receipt in deal.receipts.items():
        assert count_of(deal.security, deal.delivered(receipt["quantity"])).denominator == 1, (
            "whole securities"
        )
        if deal.market == "BVP":
            assert time(9, 30) <= deal.local(receipt["received_at"]).time() <= time(15), "Panama's hours"
        if deal.rounds:
            last = deal.orders[key]
            assert last["quantity"] <= receipt["quantity"], "an order never grows by itself"
            assert receipt["status"] != "cancelled" or last["status"] == "cancelled"


def check_awards(deal):
    orders, terms = deal.orders, deal.terms
    by_investor = Counter()
    assert len({award["order"]["id"] for award in deal.awards}) == len(deal.awards)
    for award in deal.winners:
        order = orders[award["order"]["id"]]
        assert order["status"] in LIVE, "only a live order wins"
        assert award["quantity"] <= order["quantity"], "an award is within its order"
        assert not order["all_or_none"] or award["quantity"] == order["quantity"]
        assert award["quantity"] % (terms.get("multiple") or 1) == 0
        assert count_of(deal.security, deal.delivered(award["quantity"])).denominator == 1, "whole securities"
        if order["price"] is not None:
            assert deal.is_at_least_as_good(order["price"], than=award["price"]), "nobody pays over its limit"
        if terms.get("base") is not None:
            assert deal.is_at_least_as_good(award["price"], than=terms["base"]), "the base holds"
        by_investor[order["investor"]] += award["quantity"]
    total = by_investor.total()
    assert total <= deal.most_offered, "the awards are within the offer"
    assert not total or total >= (terms.get("minimum_total") or 0), "the aviso's minimum holds"
    assert max(by_investor.values(), default=0) <= (terms.get("investor_cap") or total), "the cap holds"
    if terms["offer_type"] == "secondary" and deal.security["outstanding"]:
        assert count_of(deal.security, deal.delivered(total)) <= deal.security["outstanding"], "they exist"
    _check_orders_without_price(deal)


def _check_orders_without_price(deal):
    takers = {row["name"] for row in deal.terms.get("segments") or () if row.get("minimum")}
    prices = [award["order"]["price"] for award in deal.awards if award["order"]["price"] is not None]
    unpriced = [award for award in deal.winners if award["order"]["price"] is None]
    if deal.terms.get("market_makers"):
        _check_second_round(deal)
        unpriced = [award for award in unpriced if award["round"] == 1]
    at_market = sum(award["quantity"] for award in unpriced if award["order"]["segment"] not in takers)
    assert at_market <= (deal.terms.get("market_limit") or at_market), "the market orders' limit holds"
    for award in unpriced if prices and takers else ():
        assert any(deal.is_at_least_as_good(price, than=award["price"]) for price in prices), "takers' price"


def _check_second_round(deal):
    makers = {row["broker"] for row in deal.terms["market_makers"]}
    won, bought = Counter(), Counter()
    for award in deal.winners:
        if award["round"] > 1:
            bought[award["order"]["broker"]] += award["quantity"]
            assert Fraction(award["price"]) == Fraction(deal.rounds[0]["single_price"]), "at the average"
        elif award["order"]["price"] is not None:
            won[award["order"]["broker"]] += award["quantity"]
    share = Fraction(deal.terms["second_round_percent"]) / 100
    for broker, quantity in bought.items():
        assert broker in makers and quantity <= won[broker] * share, "within the entitlement"


def check_matches(deal):
    orders = {version["order"]: version for version in deal.versions if version["version"] == 1}
    filled = Counter()
    for match in deal.matches:
        filled.update({match["buy"]: match["quantity"], match["sell"]: match["quantity"]})
        buy, sell = orders[match["buy"]], orders[match["sell"]]
        assert (buy["side"], sell["side"]) == ("buy", "sell")
        # A cross outside the best prices closes at the nearer of them.
        if "crosses" not in sell["details"]:
            assert Fraction(sell["price"]) <= Fraction(match["price"]) <= Fraction(buy["price"])
    assert all(quantity <= orders[key]["quantity"] for key, quantity in filled.items()), "within the order"
    assert sum(match["quantity"] for match in deal.matches) <= deal.most_offered, "within the offer"


def check_rounds(deal):
    placed = sum(each["quantity"] for each in (*deal.awards, *deal.matches))
    assert sum(each["allocated"] for each in deal.rounds) == placed * deal.lot, "the result adds up"
    if deal.phase != "annulled":
        assert bool(placed) == (deal.phase == "adjudicated")
    if not deal.rounds:
        return
    first = deal.rounds[0]
    assert first.get("announced", deal.terms["quantity"] * deal.lot) == deal.terms["quantity"] * deal.lot
    book = [award["order"] for award in deal.awards if award["round"] == 1]
    is_true = {
        "no_orders": not book,
        "no_price": all(order["price"] is None for order in book),
        "below_minimum": deal.terms.get("minimum_total") or deal.terms.get("minimum_tendered"),
    }
    assert is_true.get(first["void_reason"], True), f"void for a false reason: {first['void_reason']}"
    if not deal.matches:
        _check_settlement_dates(deal)


def _check_settlement_dates(deal):
    """A round that is adjudicated on its day settles on a date that the aviso states."""
    rows = deal.terms.get("segments") or ()
    stated = {
        value for source in (deal.terms, *rows) for name, value in source.items() if "settles_on" in name
    }
    for result in deal.rounds:
        planned = [row["closes_at"] for row in rows if row.get("closes_at")]
        planned += filter(None, [deal.terms.get("second_round_ends_at")])
        planned = [deal.terms["adjudicates_at"]] if result["round"] == 1 else planned
        is_on_time = all(deal.local(result["at"]).date() <= deal.local(each).date() for each in planned)
        if result["settles_on"] and is_on_time:
            assert result["settles_on"] in stated, "the aviso states the settlement date"


def check_trades(deal):
    trades = [trade for trade in deal.trades if trade["isin"] == deal.isin]
    if deal.phase == "annulled":
        assert all(trade["status"] == "annulled" for trade in deal.trades)
        return
    assert all(trade["status"] in ("settled", "abandoned", "annulled") for trade in deal.trades), "settled"
    sources = deal.matches or deal.winners
    assert len(trades) == len(sources), "one trade for each award or match"
    for trade, source in zip(trades, sources, strict=True):
        assert Fraction(trade["quantity"]) == deal.delivered(source["quantity"])
        if deal.terms.get("quote", "price") == "price":
            assert Fraction(trade["price"]) * deal.lot == Fraction(source["price"])
        if "amount" in source:
            assert Fraction(trade["cash"]) == Fraction(source["amount"]), "the trade costs what was awarded"
            side = "seller" if deal.terms["offer_type"] == "purchase" else "buyer"
            assert trade[side] == source["order"]["broker"]
        if is_debt(deal.security):
            _check_debt(deal, trade, source["price"])


def check_statistics(deal):
    settled = [trade for trade in deal.trades if trade["isin"] == deal.isin and trade["status"] == "settled"]
    cash = [sum(Fraction(trade["cash"]) for trade in settled)] if settled else []
    assert [Fraction(each["cash"]) for each in deal.statistics] == cash, "statistics add up to the trades"


def check_trade(deal, trade):
    security, quantity = deal.securities[trade["isin"]], Fraction(trade["quantity"])
    assert quantity > 0 and count_of(security, quantity).denominator == 1, "whole securities"
    assert Fraction(trade["price"]) > 0 and Fraction(trade["accrued"]) >= 0
    settles_on = date.fromisoformat(trade["settles_on"])
    assert deal.local(trade["traded_at"]).date() <= settles_on and settles_on.weekday() < 5
    if is_debt(security):
        assert settles_on < date.fromisoformat(security["maturity_date"]), "it settles before maturity"
    principal = Fraction(trade["cash"]) - Fraction(trade["accrued"])
    exact = quantity * Fraction(trade["price"]) / (100 if is_debt(security) else 1)
    if is_debt(security) and trade["isin"] == deal.isin:
        exact *= debt.factor(security, deal.terms, settles_on)
    # The price of what is handed in for an exchange is itself rounded, to 8 places.
    slack = 0 if trade["isin"] == deal.isin else quantity / 10**8 + Fraction(1, 100)
    assert abs(principal - deal.rounded(exact)) <= slack, "cash is quantity times price"


def _check_debt(deal, trade, figure):
    day = date.fromisoformat(trade["settles_on"])
    nominal = Fraction(trade["quantity"]) * debt.factor(deal.security, deal.terms, day)
    price, accrued = debt.price_and_accrued(deal.security, deal.terms, day, figure)
    assert abs(Fraction(trade["price"]) - price) <= 5.001e-7 + price / 10**12, (
        "the price follows from the rate"
    )
    allowed = nominal / 10**13 + Fraction(1, 100)
    assert abs(Fraction(trade["accrued"]) - deal.rounded(nominal * accrued / 100)) <= allowed, (
        "accrued interest"
    )


def check_statements(deals):
    expected, stated = Counter(), Counter()
    for deal in deals:
        own = Counter()
        for trade in deal.trades:
            if trade["status"] == "settled":
                _add_to_statements(deal, trade, own)
        _share_commissions(deal, own)
        expected.update(own)
    statements = {(each["broker"], each["day"]): each for deal in deals for each in deal.statements}
    for key, statement in statements.items():
        for cash in statement["cash"]:
            amounts = {name: Fraction(amount) for name, amount in cash["amounts"].items()}
            assert sum(amounts.values()) == Fraction(cash["net"]), "a statement's lines add up"
            stated.update({(*key, name): amount for name, amount in amounts.items()})
        stated.update({(*key, each["isin"]): Fraction(each["net"]) for each in statement["securities"]})
    wrong = {
        key: (stated[key], expected[key]) for key in {*stated, *expected} if stated[key] != expected[key]
    }
    assert not wrong, f"the statements differ from the trades: {wrong}"


def _share_commissions(deal, lines):
    """Deal out the lead's commission a cent at a time past the whole parts, to whoever is furthest short."""
    others = {row["code"]: Fraction(row["share"]) for row in deal.terms.get("co_colocadores") or ()}
    shares = {deal.colocador: 100 - sum(others.values())} | others
    cent = 1 if deal.security["currency"] == "CLP" else Fraction(1, 100)
    for day in {trade["settles_on"] for trade in deal.trades}:
        total = lines.pop((deal.colocador, day, "commission_earned"), Fraction(0))
        parts = {code: total * share / 100 // cent * cent for code, share in shares.items()}
        while sum(parts.values()) < total:
            parts[max(parts, key=lambda code: total * shares[code] / 100 - parts[code])] += cent
        lines.update({(code, day, "commission_earned"): part for code, part in parts.items()})


def check_programme(deals):
    deal = deals[0]
    if not deal.programme:
        return
    is_issue = deal.terms["offer_type"] in ("primary", "ipo")
    trades = (each for series in deals for each in series.trades if each["isin"] == series.isin)
    standing = (each for each in trades if each["status"] not in ("annulled", "abandoned"))
    placed = sum(Fraction(trade["quantity"]) for trade in standing if is_issue)
    placed *= 1 if is_debt(deal.security) else Fraction(deal.security["nominal_value"])
    if placed and deal.programme["currency"] != deal.security["currency"]:
        placed *= Fraction(deal.terms["exchange_rate"]) ** (1 if deal.security["currency"] == "USD" else -1)
    half_a_cent = Fraction(1, 2 if deal.programme["currency"] == "CLP" else 200)
    assert abs(Fraction(deal.programme["placed"]) - placed) <= half_a_cent * len(deals), (
        "the programme counts the trades"
    )
    assert Fraction(deal.programme["reserved"]) == 0, "a finished offering reserves nothing"
    assert Fraction(deal.programme["room"]) >= 0, "within the programme"


def _add_to_statements(deal, trade, lines):
    cash, quantity = Fraction(trade["cash"]), Fraction(trade["quantity"])
    charged = cash if trade["isin"] == deal.isin else 0
    commission = deal.rounded(charged * Fraction(deal.terms.get("commission") or 0) / 100)
    fee = deal.rounded(charged * Fraction(deal.charges["exchange_fee_percent"]) / 100)
    client = "seller" if deal.terms["offer_type"] == "purchase" else "buyer"
    for side, line, sign in (("buyer", "purchases", -1), ("seller", "sales", 1)):
        taxed = fee + commission * (side == client)
        amounts = {
            line: sign * cash,
            trade["isin"]: -sign * quantity,
            "exchange_fee": -fee,
            "tax": -deal.rounded(taxed * Fraction(deal.charges["tax_percent"]) / 100),
            **({"commission_paid": -commission} if side == client else {"commission_earned": commission}),
        }
        lines.update({(trade[side], trade["settles_on"], name): amount for name, amount in amounts.items()})
