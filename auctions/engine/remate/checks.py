"""Each check raises Refused if a command breaks its rule.

`repeated`, `no_room` and `not_in_book` only build the exception, for the caller to raise.
"""

from decimal import Decimal
from itertools import chain
from operator import attrgetter

from auctions.engine.exact import as_text, round_half_up
from auctions.engine.problems import decimal_fault, integer_fault, quoted, text_fault
from auctions.engine.remate.book import Resting, Rules
from auctions.engine.remate.commands import Period
from auctions.engine.remate.session import Refused, Session
from brokers.lib.tables.messages import Message, gettext_noop


def is_open(session: Session) -> None:
    if session.conditions.period not in (Period.BIDS, Period.TRADING):
        raise Refused("PAN-R1", Message(gettext_noop("La rueda está cerrada.")))


def is_trading(session: Session) -> None:
    is_open(session)
    if session.conditions.period != Period.TRADING:
        message = Message(gettext_noop("En el periodo de posturas solo se aceptan ofertas de compra."))
        raise Refused("PAN-R1", message)


def may_sell(session: Session, broker: str, rule: str = "PAN-R2") -> None:
    is_trading(session)
    if broker not in session.rules.sellers:
        raise Refused(
            rule, Message(gettext_noop("Solo un puesto autorizado a colocar la serie vende o cruza."))
        )


def is_new(session: Session, *ids: str) -> None:
    taken = set(map(attrgetter("id"), chain(session.bids, session.offers)))
    for order_id in ids:
        if fault := text_fault(order_id):
            raise Refused("PAN-R1", fault, "id")
        if order_id in taken:
            raise repeated(order_id)
        taken.add(order_id)


def repeated(order_id: str) -> Refused:
    return Refused(
        "PAN-R1", Message(gettext_noop("El id «%(id)s» está repetido."), id=quoted(order_id)), "id"
    )


def quantity(rules: Rules, value: int) -> None:
    if fault := integer_fault(value, least=1, multiple=rules.multiple):
        raise Refused("PAN-R1", fault, "quantity")


def order(rules: Rules, entered: Resting) -> None:
    quantity(rules, entered.quantity)
    if fault := text_fault(entered.broker):
        raise Refused("PAN-R1", fault, "broker")
    if not isinstance(entered.renewal, bool):
        message = Message(gettext_noop("Indique si la oferta es de valores nuevos o de una renovación."))
        raise Refused("PAN-R3", message, "renewal")
    fault = decimal_fault(entered.price, positive=True)
    if not fault and entered.price != round_half_up(entered.price, rules.price_decimals):
        fault = Message(
            gettext_noop("El precio admite hasta %(places)s decimales."), places=rules.price_decimals
        )
    if fault:
        raise Refused("PAN-3", fault, "price")


def within_balance(session: Session, wanted: int) -> None:
    if wanted > (free := session.book().free):
        template = gettext_noop(
            "Supera el saldo no colocado: descontadas las ofertas de venta, quedan %(free)s."
        )
        raise Refused("PAN-R2", Message(template, free=free), "quantity")


def improvement(rules: Rules, gain: Decimal, best: Decimal) -> None:
    """Refuse a price that beats the best one by less than the minimum step (PAN-R5)."""
    if 0 < gain < rules.improvement:
        template = gettext_noop("Para mejorar el mejor precio, %(best)s, la puja mínima es de %(step)s.")
        raise Refused(
            "PAN-R5", Message(template, best=as_text(best), step=as_text(rules.improvement)), "price"
        )


def no_room() -> Refused:
    template = gettext_noop("El puesto comprador no tiene límite de liquidación suficiente para este calce.")
    return Refused("PAN-R6", Message(template), "quantity")


def not_in_book() -> Refused:
    return Refused("PAN-R1", Message(gettext_noop("La oferta ya no está en el libro.")))
