"""This module draws terms as a colocador might write them, so that a good share of avisos can pass.

A term that is not named here is still drawn, from the whole range of its field.
"""

import math
from datetime import datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction

from tests.faults.drawn.securities import register_security

USUAL = {}
# The first minute of the day at which a book may open, and the last at which it may close.
HOURS = {"bvl_p1": (15 * 60 + 10, 20 * 60), "BVP": (9 * 60 + 30, 15 * 60)}
OFFICE_HOURS = (8 * 60, 17 * 60 + 30)
SEGMENT_NAMES = ("afp", "seguros", "Fondos & «otros»", "minoristas")


def usual(*names):
    def register(draw):
        USUAL.update(dict.fromkeys(names or [draw.__name__], draw))
        return draw

    return register


def _sometimes(chance, value, share=0.35):
    return value if chance.random() < share else None


def _hours(aviso):
    return HOURS.get(aviso.procedure.name) or HOURS.get(aviso.market.code, OFFICE_HOURS)


def _at(aviso, day, minute):
    return datetime.combine(day, time(*divmod(minute, 60)), aviso.market.zone)


def later(market, chance, moment):
    """Return a time after this one, on the same trading day or on one of the next."""
    moment = moment.astimezone(market.zone) + timedelta(minutes=chance.choice([1, 30, 60, 120]))
    day = market.calendar.shift(market.calendar.on_or_after(moment.date()), chance.choice([0, 0, 0, 1, 3]))
    return datetime.combine(day, moment.time(), market.zone)


def _unit(aviso):
    """Return the least quantity that is a whole number of securities."""
    counts_nominal = "counted_in" not in aviso.asked or aviso["counted_in"] == "nominal"
    return Fraction(aviso.security["nominal_value"]).numerator if aviso.is_debt and counts_nominal else 1


def _step(aviso):
    if "denomination" in aviso.asked:
        return math.lcm(_unit(aviso), aviso.stated_or_usual("denomination"))
    if "multiple" not in aviso.asked:
        return 1
    return aviso["multiple"] or math.lcm(_unit(aviso), aviso.asked["multiple"].default or 1)


def _part(aviso, chance, *percents):
    step = _step(aviso)
    return max(aviso.stated_or_usual("quantity") * chance.choice(percents) // 100 // step, 1) * step


@usual()
def multiple(aviso, chance):
    return _sometimes(chance, _unit(aviso) * chance.choice([1, 1, 5, 10, 1000]), 0.6)


@usual()
def denomination(aviso, chance):
    return chance.choice([1, 1, 100, 1000])


@usual()
def quantity(aviso, chance):
    return _step(aviso) * chance.choice([1, 3, 10, 10, 37, 100, 100, 1000, 12345, 10**6])


@usual("minimum_order", "minimum_total", "minimum_tendered", "shares_held")
def _small_part(aviso, chance):
    return _sometimes(chance, _part(aviso, chance, 1, 5, 10, 30, 100))


@usual()
def minimum_award(aviso, chance):
    return _part(aviso, chance, 0, 1, 10, 30)


@usual()
def maximum_order(aviso, chance):
    return _sometimes(chance, _part(aviso, chance, 30, 50, 100, 200))


@usual()
def market_limit(aviso, chance):
    return _part(aviso, chance, 10, 50, 100)


@usual("issue_total")
def _more_than_offered(aviso, chance):
    return _sometimes(chance, _part(aviso, chance, 100, 150, 300))


@usual()
def ceiling(aviso, chance):
    return _part(aviso, chance, 110, 300) if aviso["market_makers"] else _more_than_offered(aviso, chance)


@usual()
def market_makers(aviso, chance):
    cast = aviso.callers.floor.cast
    traders = chance.sample([cast.broker, cast.rival, cast.colocador], chance.choice([1, 2, 3, 3]))
    return _sometimes(chance, [{"broker": each.broker.code} for each in traders], 0.7)


@usual()
def second_round_percent(aviso, chance):
    return Decimal(chance.choice(["12.5", "25", "100"]))


@usual()
def second_round_ends_at(aviso, chance):
    day = aviso.market.calendar.shift(
        aviso.stated_or_usual("adjudicates_at").date(), chance.choice([0, 1, 1, 1, 3])
    )
    return _at(aviso, day, _hours(aviso)[1] - chance.choice([0, 0, 30, 240]))


@usual()
def co_colocadores(aviso, chance):
    cast = aviso.callers.floor.cast
    firms = chance.sample([cast.broker.broker.code, cast.rival.broker.code], chance.randint(1, 2))
    return _sometimes(
        chance, [{"code": code, "share": chance.choice(["50", "33.33", "0.7"])} for code in firms], 0.5
    )


@usual()
def exchange_rate(aviso, chance):
    return chance.choice(["1", "3.7512", "0.3"])


@usual()
def rate_basis(aviso, chance):
    if aviso.security["reference_rate"]:
        return "spread"
    if not aviso.security["coupons_a_year"]:
        return chance.choice(["yield", "simple_discount", "simple_yield", "effective_yield"])
    return "coupon" if aviso.security["coupon_rate"] is None else chance.choice(["yield", "effective_yield"])


@usual()
def current_rate(aviso, chance):
    return _sometimes(chance, Decimal(chance.choice(["3", "5.4321"])), 0.9)


@usual()
def index_values(aviso, chance):
    if not aviso.security["index_name"]:
        return None
    stated = {aviso.stated_or_usual("settles_on").isoformat(): "10.5"} if chance.random() < 0.5 else {}
    stated[aviso.security["issue_date"]] = aviso.security["issue_index"] or "9.9"
    return [{"on": day, "value": value} for day, value in stated.items()]


@usual()
def tick(aviso, chance):
    return _sometimes(chance, Decimal(chance.choice(["0.000001", "0.0001", "0.03125", "0.05", "0.25", "1"])))


@usual()
def fixed_price(aviso, chance):
    is_rate = aviso.is_debt and aviso["quote"] == "rate"
    figures = ["-0.5", "0", "3", "6.25", "40"] if is_rate else ["95", "100", "101.37"]
    step = aviso["tick"] or Decimal("0.01")
    return Decimal(chance.choice(figures if aviso.is_debt else ["0.35", "2", "10.55", "4321"])) // step * step


@usual()
def base(aviso, chance):
    return _sometimes(chance, fixed_price(aviso, chance), 1 if aviso.is_required("base") else 0.5)


@usual()
def reference_price(aviso, chance):
    return _sometimes(chance, fixed_price(aviso, chance))


@usual()
def investor_cap(aviso, chance):
    has_late_takers = any(row.get("closes_at") for row in aviso["segments"] or ())
    return None if has_late_takers or aviso["market_makers"] else maximum_order(aviso, chance)


@usual()
def commission(aviso, chance):
    return _sometimes(chance, Decimal(chance.choice(["0", "0.125", "1.5"])), 0.5)


@usual()
def opens_at(aviso, chance):
    first, last = _hours(aviso)
    day = aviso.market.calendar.shift(aviso.now.date(), chance.choice([1, 3, 4, 5, 5, 6, 6, 7, 10]))
    return _at(aviso, day, chance.choice([first, first, chance.randrange(first, last - 60)]))


@usual()
def closes_at(aviso, chance):
    opening, last = aviso.stated_or_usual("opens_at"), _hours(aviso)[1]
    day = aviso.market.calendar.shift(opening.date(), chance.choice([0, 0, 0, 1, 1, 2, 5]))
    return _at(aviso, day, last - chance.choice([0, 0, 30, 55]))


@usual()
def disclosure_ends_at(aviso, chance):
    return later(aviso.market, chance, aviso.stated_or_usual("closes_at"))


@usual()
def adjudicates_at(aviso, chance):
    after = aviso["disclosure_ends_at"] or aviso.stated_or_usual("closes_at")
    return after if chance.random() < 0.15 else later(aviso.market, chance, after)


@usual()
def settles_on(aviso, chance):
    day = aviso.stated_or_usual("adjudicates_at").date()
    return aviso.market.calendar.shift(day, chance.choice([0, 1, 2, 2, 2, 2, 3, 3, 10]))


@usual()
def issue_date(aviso, chance):
    return aviso["settles_on"] if chance.random() < 0.2 else None


@usual()
def maturity_date(aviso, chance):
    return None


@usual()
def settles_abroad_on(aviso, chance):
    return aviso["settles_on"]


@usual()
def daily_from(aviso, chance):
    return _sometimes(chance, chance.choice([time(9, 30), time(10)]), 0.25)


@usual()
def daily_until(aviso, chance):
    return aviso["daily_from"] and time(*divmod(_hours(aviso)[1] - chance.choice([0, 0, 90]), 60))


@usual()
def ends_on(aviso, chance):
    days = chance.choice([0, 1, 5, 29] if aviso["is_small"] else [19, 22, 25, 29, 29])
    return aviso.stated_or_usual("opens_at").date() + timedelta(days)


@usual()
def intentions_open_at(aviso, chance):
    return aviso.stated_or_usual("opens_at") - timedelta(hours=chance.choice([1, 24, 200]))


@usual()
def intentions_close_at(aviso, chance):
    return aviso.stated_or_usual(chance.choice(["opens_at", "closes_at"]))


@usual()
def ends_on_exchange(aviso, chance):
    return True


@usual()
def prospectus_exemption(aviso, chance):
    return "Oferta ficticia, de prueba."


@usual()
def offeror_tax_id(aviso, chance):
    return "99000001-8"


@usual()
def other_sellers(aviso, chance):
    return _sometimes(chance, [{"code": aviso.callers.floor.cast.rival.broker.code}])


@usual()
def segments(aviso, chance):
    first, *others = chance.sample(SEGMENT_NAMES, chance.choice([1, 2, 3, 3, 4]))
    return [{"name": first}, *({"name": name} | _taker(aviso, chance) for name in others)]


def _taker(aviso, chance):
    if chance.random() < 0.3:
        return {}
    row = {
        "minimum": _part(aviso, chance, 1, 10, 25),
        "prorata": chance.choice([None, "largest_order", "largest_remainder", "time"]),
    }
    if chance.random() < 0.4:
        return row
    closing = later(aviso.market, chance, aviso.stated_or_usual("adjudicates_at"))
    closing = later(aviso.market, chance, closing)
    row |= {"opens_at": _sometimes(chance, aviso["adjudicates_at"]), "closes_at": closing}
    if "settles_on" in aviso.asked["segments"].form_field().columns:
        row["settles_on"] = _sometimes(chance, aviso.market.calendar.shift(closing.date(), 3))
    return row


@usual()
def eligible(aviso, chance):
    return [_eligible_row(aviso, chance, number) for number in range(chance.randint(1, 2))]


def _eligible_row(aviso, chance, number):
    ratio, bundle = chance.choice(["1", "1", "0.97", "1.0345", "0.003", "250"]), chance.choice([1, 1, 5])
    key = (number, chance.random())
    if key not in aviso.other_securities:
        currency = aviso.security["currency"]
        aviso.other_securities[key] = register_security(aviso.callers, aviso.chance, currency=currency)
    old = aviso.other_securities[key]
    unit = Fraction(old["nominal_value"]).numerator if chance.random() < 0.8 else 1
    return {"isin": old["isin"], "ratio": ratio, "denomination": _sometimes(chance, unit * bundle, 0.7)}
