"""Everyone is notified of a result in the same words, and each broker also of what it received."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure, Write, display
from auctions.contract.roles import users_with_role
from auctions.models import Adjudication, Offering, Side
from auctions.selectors.awards import Totals, is_seen_by_whole_firm, standing_matches
from auctions.selectors.orders.unrestricted import users_who_took_part
from brokers.domain import formats
from brokers.lib.text import Text, fill
from brokers.models import Role, User

_units = lazy(display.quantity_with_unit, str)


def notify_result(
    write: Write, result: Adjudication, by_broker: dict[int, Totals], subject: Text, body: Text
) -> None:
    offering = write.offering
    officials = users_with_role(offering, *(role for role in Role if role != Role.BROKER))
    own = {} if result.is_void else dict(_own_results(offering, by_broker))
    readers: dict[int | None, list[User]] = defaultdict(list)
    for user in (*users_who_took_part(offering), *officials):
        readers[user.broker_id if user.broker_id in own else None].append(user)
    for firm, users in readers.items():
        write.notify(users, subject, fill("%(all)s\n%(own)s", all=body, own=own[firm]) if firm else body)


def _own_results(offering: Offering, by_broker: dict[int, Totals]) -> Iterator[tuple[int, Text]]:
    """Yield the id of each firm that had orders in this round, with what they received in words."""
    if is_seen_by_whole_firm(offering):
        yield from (
            _matched(offering) if Procedure.of(offering).is_continuous else _awarded(offering, by_broker)
        )


def _awarded(offering: Offering, by_broker: dict[int, Totals]) -> Iterator[tuple[int, Text]]:
    for firm, totals in by_broker.items():
        if not totals.quantity:
            yield firm, _("A su firma no se le adjudicó nada.")
            continue
        words = fill(
            _(
                "Adjudicado a su firma: %(quantity)s. Monto: %(cash)s. "
                "Órdenes atendidas: %(winners)s de %(orders)s."
            ),
            quantity=_units(totals.quantity, offering),
            cash=display.money(totals.cash, offering),
            winners=formats.number(totals.winners, offering.market),
            orders=formats.number(totals.orders, offering.market),
        )
        yield firm, words


def _matched(offering: Offering) -> Iterator[tuple[int, Text]]:
    traded: defaultdict[int, Counter[str]] = defaultdict(Counter)
    matches = standing_matches(offering).values_list("buy__broker", "sell__broker", "quantity")
    for buyer, seller, quantity in matches:
        traded[buyer][Side.BUY] += quantity
        traded[seller][Side.SELL] += quantity
    for firm in set(users_who_took_part(offering).values_list("broker", flat=True)):
        bought, sold = traded[firm][Side.BUY], traded[firm][Side.SELL]
        if bought and sold:
            words = _("Su firma compró %(bought)s y vendió %(sold)s.")
        elif bought or sold:
            words = _("Su firma compró %(bought)s.") if bought else _("Su firma vendió %(sold)s.")
        else:
            words = _("A su firma no se le adjudicó nada.")
        yield firm, fill(words, bought=_units(bought, offering), sold=_units(sold, offering))
