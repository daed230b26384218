"""This module draws answers to any action's form, so that an action added later is tried like the rest."""

from datetime import timedelta

from django import forms

from auctions.contract.procedure import Procedure
from auctions.contract.terms.common import Terms
from tests.faults.drawn.usual_terms import later
from tests.faults.drawn.values import any_value, choices_of


def draw_answers(action, user, orders, receipts):
    """Draw a form's answers. `orders` is the OrderDrawer, and `receipts` are those that brokers hold."""
    offering, chance, now = orders.offering, orders.chance, orders.floor.now()
    fields = action.fields(offering)
    usual = _usual_answers(fields, user, orders)
    if "receipts" in fields and receipts:
        receipt, is_for_all = chance.choice(receipts), chance.random() < 0.3
        number = "" if is_for_all else str(receipt["receipt_number"])
        usual |= {"broker": receipt["broker"], "receipts": number, "all_orders": is_for_all}
    answers = {}
    for name, field in fields.items():
        if field.widget.is_hidden:
            answers[name] = field.initial
        elif chance.random() < 0.05 or (choices_of(field.widget) and name not in usual):
            answers[name] = any_value(field, chance, now)
        elif name in usual:
            answers[name] = usual[name]
        elif isinstance(field, forms.DateTimeField) and (field.required or chance.random() < 0.6):
            answers[name] = _later_moment(offering, chance, now)
        elif field.initial is not None:
            answers[name] = field.initial
        elif field.required or isinstance(field, forms.BooleanField):
            answers[name] = any_value(field, chance, now)
    return answers


def _usual_answers(fields, user, orders):
    offering, chance, terms, cast = (
        orders.offering,
        orders.chance,
        Terms.of(orders.offering),
        orders.floor.cast,
    )
    calendar, market = offering.market.calendar, offering.market
    if "fixing" in fields:
        fixing = fields["fixing"].initial
        return {
            "fixing": fixing,
            "value": chance.choice(["10.1", "11.23456789"] if "index" in fixing else ["-1", "4.3", "9"]),
        }
    if "reference" in fields:
        trader = user if user.broker else chance.choice([cast.broker, cast.rival, cast.colocador])
        return orders.order(trader, side="buy") | {"broker": trader.broker.code, "received_at": None}
    day = calendar.shift(market.day_of(terms.opens_at), chance.choice([-2, -1, 1, 4]))
    answers = {
        "day": day,
        "settles_on": calendar.shift(day + (terms.adjudicates_at - terms.opens_at), chance.choice([2, 3])),
        "ends_on": market.day_of(terms.closes_at) + timedelta(chance.choice([5, 7, 14, 15])),
    }
    if terms.fixed_price and "price" in fields:
        answers |= {"price": terms.fixed_price + chance.choice([0, 1]), "quantity": terms.quantity + 1}
    return answers


def _later_moment(offering, chance, now):
    terms = Terms.of(offering)
    deadlines = [
        Procedure.of(offering).window(offering, name).closes_at for name in ("", *terms.segment_names)
    ]
    if offering.closed_at:
        deadlines.append(Procedure.of(offering).decision_deadline(offering) or now)
    moment = max(now, chance.choice(deadlines))
    if chance.random() < 0.5:
        return later(offering.market, chance, moment)
    return moment.astimezone(offering.market.zone) + timedelta(days=chance.choice([1, 1, 3, 7]))
