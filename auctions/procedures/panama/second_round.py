"""After the result, each market maker may buy a share of its competitive award, at the average (PAN-S8).

Its orders are a segment of price takers that no aviso lists, adjudicated as Lima's late ones are.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import Any, NamedTuple

from django.db.models import Sum
from django.utils.translation import gettext_lazy as _

from auctions import engine
from auctions.contract import OrderInput, Step, Window, Write, display
from auctions.domain import aviso_checks, order_checks
from auctions.engine import rounds
from auctions.engine.rounds import SECOND_ROUND
from auctions.models import Adjudication, Offering, Phase
from auctions.procedures.panama.auction_terms import PanamaAuctionTerms, has_second_round
from auctions.procedures.panama.common import BIDS_FROM, TRADING_UNTIL
from auctions.selectors.orders.unrestricted import live_orders
from auctions.selectors.settlement_days import maturity_problems, settlement_after
from auctions.services import later_rounds
from auctions.services.fixings import step_or_fixing_reminder
from auctions.services.publication import replace_aviso
from brokers.domain import formats
from brokers.domain.events import event_kind
from brokers.lib.refusals import Problem
from brokers.lib.text import Text, fill
from brokers.models import Broker, User

RULE = "PAN-S8"
CANCELLED = event_kind("second_round.cancelled", _("Se canceló la segunda vuelta"))
SHORTEST_ANNOUNCED = timedelta(minutes=30)
# A result that leaves less than this moves the close to the next trading day.
SHORTEST_LEFT = timedelta(minutes=15)
_terms = PanamaAuctionTerms.of


class Entitlement(NamedTuple):
    won: int  # What the firm's competitive orders were awarded.
    most: int
    taken: int

    @property
    def left(self) -> int:
        return self.most - self.taken


def is_open(offering: Offering) -> bool:
    return offering.phase == Phase.PRICED


def closes_at(offering: Offering) -> datetime:
    moment = _terms(offering).second_round_ends_at
    assert moment is not None, "The checklist requires it."
    return moment


def window(offering: Offering) -> Window:
    return Window(_terms(offering).closes_at, closes_at(offering), (Phase.PRICED,))


def first_result(offering: Offering) -> Adjudication:
    return offering.adjudications.get(round=1)


def available(offering: Offering) -> int:
    """Return what the first round left of the authorised amount."""
    return _terms(offering).most_offered - first_result(offering).allocated


def entitlement_of(offering: Offering, broker: Broker) -> Entitlement:
    terms = _terms(offering)
    percent = terms.second_round_percent if broker.code in terms.market_maker_codes else None
    competitive = first_result(offering).awards.filter(broker=broker, order__price__isnull=False)
    own_orders = live_orders(offering).filter(broker=broker, segment=SECOND_ROUND)
    won, taken = (rows.aggregate(total=Sum("quantity"))["total"] or 0 for rows in (competitive, own_orders))
    return Entitlement(won, rounds.entitlement(won, percent, terms.multiple) if percent else 0, taken)


def aviso_problems(offering: Offering) -> Iterator[Problem]:
    terms = _terms(offering)
    yield from _market_maker_problems(offering)
    if not terms.second_round_percent:
        yield Problem(_("Indique un porcentaje mayor que cero."), field="second_round_percent")
    if terms.investor_cap:
        message = _("El tope se aplica al cierre: no admite una segunda vuelta.")
        yield Problem(message, field="investor_cap")
    ends_at, field = terms.second_round_ends_at, "second_round_ends_at"
    if ends_at is None:
        yield Problem(_("Indique cuándo cierra la segunda vuelta."), field=field)
    elif not offering.is_public:
        # Once published, a close that the book's extension puts out of hours is moved with the result.
        if ends_at < terms.adjudicates_at + SHORTEST_ANNOUNCED:
            message = _("Debe cerrar al menos 30 minutos después de la hora prevista de los resultados.")
            yield Problem(message, field=field)
        yield from close_problems(offering, ends_at, field)


def _market_maker_problems(offering: Offering) -> Iterator[Problem]:
    named = _terms(offering).market_maker_codes
    known = list(offering.market.brokers.order_by("code").values_list("code", flat=True))
    if unknown := [code for code in named if code not in known]:
        message = _("Ningún puesto tiene el código %(unknown)s. Los de esta bolsa son: %(known)s.")
        yield Problem(
            fill(message, unknown=", ".join(unknown), known=", ".join(known)), field="market_makers"
        )
    if len(set(named)) < len(named):
        yield Problem(_("Hay un creador de mercado repetido."), field="market_makers")


def close_problems(offering: Offering, moment: datetime, field: str) -> Iterator[Problem]:
    """Yield the reasons why the second round cannot close at that moment."""
    yield from aviso_checks.trading_day(offering, moment, field)
    terms = _terms(offering)
    start, end = terms.daily_from or offering.setting(BIDS_FROM), terms.daily_until
    end = end or offering.setting(TRADING_UNTIL)
    if not start < moment.astimezone(offering.market.zone).time() <= end:
        message = _("El cierre debe caer dentro del horario diario, de %(start)s a %(end)s.")
        yield Problem(fill(message, start=f"{start:%H:%M}", end=f"{end:%H:%M}"), field=field)
    yield from maturity_problems(offering, settlement_after(offering, moment), RULE, field)


def room_problems(offering: Offering) -> Iterator[Problem]:
    terms = _terms(offering)
    if terms.most_offered == terms.quantity:
        message = _("Sin un monto autorizado mayor, solo habrá segunda vuelta si el emisor coloca menos.")
        yield Problem(message, field="ceiling")


def closing_on(offering: Offering, moment: datetime) -> dict[str, Any]:
    """Return the terms of a second round that closes at that moment."""
    return {"second_round_ends_at": moment, "second_round_settles_on": settlement_after(offering, moment)}


def will_open(write: Write, terms: engine.AllocationTerms, orders: Sequence[engine.Order]) -> bool:
    """Return whether allocating these orders leaves a market maker something to buy, in time to settle."""
    offering, aviso = write.offering, _terms(write.offering)
    if not has_second_round(offering) or aviso.second_round_percent is None:
        return False
    result = engine.allocate(terms, orders)
    won = rounds.competitive_awards(orders, result.awards.quantities)
    is_anyone_entitled = any(
        rounds.entitlement(won[code], aviso.second_round_percent, aviso.multiple)
        for code in aviso.market_maker_codes
    )
    has_matured = any(maturity_problems(offering, settlement_after(offering, _usable_close(write)), RULE))
    return is_anyone_entitled and result.allocated < aviso.most_offered and not has_matured


def _usable_close(write: Write) -> datetime:
    """Return the aviso's close or, if it leaves no time to order, the first later one that does."""
    offering, market, stated = write.offering, write.offering.market, closes_at(write.offering)
    is_in_hours = not any(close_problems(offering, stated, ""))
    if is_in_hours and stated >= write.now + SHORTEST_LEFT:
        return stated
    last_hour = _terms(offering).daily_until or offering.setting(TRADING_UNTIL)
    hour = stated.astimezone(market.zone).time() if is_in_hours else last_hour
    day = market.calendar.on_or_after(market.day_of(stated))
    while market.at(day, hour) < max(stated, write.now + SHORTEST_LEFT):
        day = market.calendar.shift(day, 1)
    return market.at(day, hour)


def keep_window_open(write: Write) -> None:
    """Publish a new aviso if a late result would otherwise leave the market makers no time."""
    offering, moment = write.offering, _usable_close(write)
    if moment != closes_at(offering):
        reason = _("Por la hora del resultado, la segunda vuelta cierra el %(when)s.")
        body = fill(reason, when=formats.moment(moment, offering.market))
        subject = _("nuevo cierre de la segunda vuelta")
        replace_aviso(write, closing_on(offering, moment), subject=subject, reason=body)


def invite_market_makers(write: Write) -> None:
    offering = write.offering
    when = formats.moment(closes_at(offering), offering.market)
    for firm in offering.market.brokers.filter(code__in=_terms(offering).market_maker_codes):
        if most := entitlement_of(offering, firm).most:
            message = _("Su puesto puede comprar hasta %(most)s. El plazo vence el %(when)s.")
            body = fill(message, most=display.quantity_with_unit(most, offering), when=when)
            write.notify(User.objects.filter(broker=firm, is_active=True), _("segunda vuelta abierta"), body)


def order_problems(offering: Offering, order: OrderInput) -> Iterator[Problem]:
    """Yield what is wrong with an order in itself. Its entitlement replaces the aviso's limits on size."""
    if order.price is not None:
        yield Problem(_("Esta orden no lleva precio: toma el de la oferta."), RULE, "price")
    if order.quantity < 1 or order.quantity % _terms(offering).multiple:
        yield Problem(order_checks.off_multiple(offering), RULE, "quantity")
    if order.all_or_none:
        yield Problem(_("Esta oferta no acepta órdenes todo o nada."), RULE, "all_or_none")


def excess_problems(offering: Offering, broker: Broker, just_taken: int) -> Iterator[Problem]:
    """Yield a problem if the orders just stored take the firm past its entitlement."""
    own = entitlement_of(offering, broker)
    if own.left < 0:
        left = display.quantity_with_unit(own.left + just_taken, offering)
        message = _("Supera su derecho en la segunda vuelta. Puede comprar hasta %(left)s.")
        yield Problem(fill(message, left=left), RULE, "quantity")


def steps(offering: Offering, first: engine.AllocationTerms) -> Iterator[Step]:
    """Yield the step that closes the second round. `first` is the engine's terms for the first round."""
    whole = rounds.with_second_round(first, authorised=_terms(offering).most_offered)
    label = _("Cierre de la segunda vuelta")
    close = partial(_adjudicate, whole=whole)
    yield step_or_fixing_reminder(
        offering, Step("second_round", closes_at(offering), label, close, waits_for_orders=True)
    )


def _adjudicate(write: Write, *, whole: engine.AllocationTerms) -> None:
    offering = write.offering
    settles_on = settlement_after(offering, write.now, _terms(offering).second_round_settles_on)
    if matured := next(maturity_problems(offering, settles_on, RULE), None):
        cancel(write, matured.message)
    else:
        later_rounds.adjudicate_later_round(write, whole, [SECOND_ROUND], settles_on=settles_on)


def cancel(write: Write, reason: Text) -> None:
    later_rounds.cancel_later_rounds(write, CANCELLED, _("segunda vuelta cancelada"), reason)


def facts(offering: Offering, broker: Broker | None) -> Mapping[str, Any]:
    """Return an open second round's public figures and, for a market maker, its own."""
    terms, own = _terms(offering), None
    if broker and broker.code in terms.market_maker_codes:
        found = entitlement_of(offering, broker)
        own = {"won": found.won, "entitlement": found.most, "taken": found.taken, "left": found.left}
    return {
        "closes_at": closes_at(offering),
        "settles_on": terms.second_round_settles_on,
        "percent": terms.second_round_percent,
        "price": first_result(offering).single_price,
        "available": available(offering),
        "own": own,
    }
