"""These functions store what a remate's commands did, with the same few queries however many there were."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from auctions.contract import Write
from auctions.domain import yields
from auctions.engine import remate
from auctions.models import Match, Offering, OrderVersion
from auctions.procedures.panama.remate.terms import settlement_after
from auctions.selectors.orders.unrestricted import first_versions
from auctions.services.versions import Written, append_history, next_version
from auctions.signals import matches_made
from brokers.domain.events import event_kind
from brokers.lib.database.bulk import insert_many
from brokers.lib.text import fill
from brokers.models import AuditEvent, LimitUse, User
from brokers.services.audit import unlinked_event

COMMANDED = event_kind("remate.command", _("El remate procesó una instrucción"))


class ExecutedCommand(NamedTuple):
    """This holds a command that ran under a write, with its matches and the ids of the orders it filled."""

    write: Write
    record: dict[str, Any]
    matches: Sequence[remate.Match]
    filled: set[str]


def purchase_key(offering: Offering, number: int) -> str:
    return f"{offering.pk} {number}"


def store(commands: Sequence[ExecutedCommand], *, uses_limits: bool) -> None:
    """Store each command's event, its matches and their notices, and the end of the orders that it filled."""
    write = commands[0].write
    traded = {each for command in commands for match in command.matches for each in (match.buy, match.sell)}
    orders = {str(order.order_id): order for order in first_versions(traded)} if traded else {}
    append_history(write.offering, list(_history_of(commands, orders)))
    if traded:
        matches = _store_matches(commands, orders, uses_limits=uses_limits)
        _notify_parties(write, matches)
        matches_made.send(Match, write=write)


def _history_of(
    commands: Sequence[ExecutedCommand], orders: dict[str, OrderVersion]
) -> Iterator[AuditEvent | Written]:
    for write, record, _matches, filled in commands:
        market, chain, data = write.offering.market, write.offering.chain, {"record": record}
        yield unlinked_event(market, chain, COMMANDED, data, actor=write.actor, at=write.now, is_sealed=True)
        if filled:
            oldest_first = sorted((orders[key] for key in filled), key=lambda order: order.pk)
            yield write, [next_version(order, OrderVersion.Status.FILLED) for order in oldest_first]


def _store_matches(
    commands: Sequence[ExecutedCommand], orders: dict[str, OrderVersion], *, uses_limits: bool
) -> list[Match]:
    offering = commands[0].write.offering
    last = offering.matches.values_list("number", flat=True).last() or 0
    made = [(command.write, match) for command in commands for match in command.matches]
    rows, uses = [], []
    for number, (write, match) in enumerate(made, last + 1):
        buy, sell, settles_on = orders[match.buy], orders[match.sell], settlement_after(offering, write.today)
        figures = {"quantity": match.quantity, "price": match.price, "settles_on": settles_on}
        rows.append(Match(offering=offering, number=number, at=write.now, buy=buy, sell=sell, **figures))
        purchase = purchase_key(offering, number)
        uses.append(
            LimitUse(broker_id=buy.broker_id, purchase=purchase, cash=match.cash, settles_on=settles_on)
        )
    insert_many(Match, rows)
    if uses_limits:
        insert_many(LimitUse, uses)
    return rows


def _notify_parties(write: Write, matches: Sequence[Match]) -> None:
    firms = {order.broker_id for match in matches for order in (match.buy, match.sell)}
    staff = list(User.objects.filter(broker__in=firms, is_active=True))
    write.notify_each(
        (
            [user for user in staff if user.broker_id in (match.buy.broker_id, match.sell.broker_id)],
            fill(_("calce N.º %(number)s"), number=match.number),
            lazy(yields.order, str)(match.quantity, match.price, write.offering, match.settles_on),
        )
        for match in matches
    )
