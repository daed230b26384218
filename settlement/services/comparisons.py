"""These checks compare a reply with the instruction that it names. Each problem keeps it out of the books."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from django.utils.translation import gettext_lazy as _

from auctions.contract import display
from brokers.domain import formats
from brokers.lib.currencies import CURRENCIES, EXACT
from brokers.lib.text import Text, fill
from settlement.messages.instructions import Instruction
from settlement.messages.said import PARTIAL, SETTLED, Said
from settlement.models import ClientShare, Delivery, Trade
from settlement.models.trades import Amounts

DIFFERS = _("%(what)s de la respuesta es %(theirs)s y en la operación figura %(ours)s.")
DIRECTIONS = {
    "RECE": _("recibir (RECE)"),
    "DELI": _("entregar (DELI)"),
    "DBIT": _("pagar (DBIT)"),
    "CRDT": _("cobrar (CRDT)"),
}


@dataclass
class Target:
    """A reply is about a whole trade, or about one client's share of it."""

    trade: Trade
    share: ClientShare | None

    @property
    def part(self) -> int:
        return self.share.number if self.share else 0

    @cached_property
    def whole(self) -> Amounts:
        ours = self.share or self.trade
        return Amounts(ours.quantity, ours.cash)

    @cached_property
    def rest(self) -> Amounts:
        """Return what its deliveries leave, even if it has since been marked as settled."""
        done = self.trade.delivered(self.share)
        return Amounts(self.whole.quantity - done.quantity, self.whole.cash - done.cash)

    @cached_property
    def deliveries(self) -> list[Delivery]:
        has_any = self.trade.delivered_quantity is not None
        return list(self.trade.deliveries.filter(part=self.part)) if has_any else []

    @property
    def is_settled(self) -> bool:
        return self.trade.status == Trade.Status.SETTLED or bool(self.share and self.share.is_settled)

    @property
    def instruction(self) -> Instruction:
        return Instruction(self.trade, "", (self.share or self.trade).investor, *self.whole)

    def number(self, value: Decimal) -> str:
        return formats.number(value, self.trade.offering.market)

    def quantity(self, value: Decimal) -> str:
        """Format a quantity as the depository holds it: shares, or the nominal money of debt."""
        return display.held(value, self.trade.security, self.trade.offering.market)

    def previous_quantity(self, said: Said) -> Decimal | None:
        """Return how much had settled before this delivery, if the reply says so in any way."""
        if said.previous_quantity is not None or said.remaining_quantity is None:
            return said.previous_quantity
        return self.whole.quantity - said.remaining_quantity - (said.quantity or 0)


def missing_before(previous: Decimal | None, deliveries: Sequence[Delivery]) -> Decimal:
    """Return how much of what is said to have settled before a delivery has never been confirmed."""
    if previous is None:
        return Decimal(0)
    earlier = (each for each in deliveries if (each.previous_quantity or 0) < previous)
    return max(previous - sum(each.quantity for each in earlier), Decimal(0))


def stated_accounts(said: Said, target: Target) -> Iterator[tuple[str, str]]:
    """Yield each account that the reply names and that was not instructed, with the one that was."""
    sides = (
        (said.account, target.trade.client_buys),
        (said.buyer_account, True),
        (said.seller_account, False),
    )
    for theirs, is_buyers in sides:
        if theirs and theirs != (ours := target.instruction.account_of(buyer=is_buyers)):
            yield theirs, ours


def term_problems(said: Said, target: Target, known_accounts: set[str]) -> Iterator[Text]:
    """Yield each term of the reply, other than its figures, that is not the instruction's."""
    trade, security, market = target.trade, target.trade.security, target.trade.offering.market
    yield from said.doubts
    codes = [(_("La moneda"), said.currency, trade.currency), (_("El ISIN"), said.isin, security.isin)]
    if said.is_message:
        instruction = target.instruction
        codes += [
            (_("El sentido de la entrega"), said.movement, instruction.movement),
            *(
                (_("El sentido del pago"), each, instruction.cash_direction)
                for each in sorted(said.cash_directions)
            ),
            (_("El comprador"), said.buyer_code, trade.buyer.code),
            (_("El vendedor"), said.seller_code, trade.seller.code),
        ]
    for what, theirs, ours in codes:
        if theirs and theirs.upper() != ours.upper():
            yield fill(
                DIFFERS, what=what, theirs=DIRECTIONS.get(theirs, theirs), ours=DIRECTIONS.get(ours, ours)
            )
    for what, their_day, our_day in (
        (_("La fecha de la operación"), said.traded_on, market.day_of(trade.traded_at)),
        (_("La fecha de liquidación"), said.settles_on, trade.settles_on),
    ):
        if their_day and their_day != our_day:
            yield fill(DIFFERS, what=what, theirs=formats.day(their_day), ours=formats.day(our_day))
    # A depository may number accounts in its own way, so only one that is someone else's is a problem.
    for theirs, ours in dict.fromkeys(stated_accounts(said, target)):
        if theirs in known_accounts:
            yield fill(DIFFERS, what=_("La cuenta"), theirs=theirs, ours=ours or "—")
    if security.is_debt and "Unit" in said.counted_in and security.nominal_value != 1:
        yield _("El mensaje cuenta unidades, y la operación se instruyó en monto nominal.")
    if not security.is_debt and "FaceAmt" in said.counted_in:
        yield _("El mensaje da un monto nominal, y la operación se instruyó en unidades.")


def figure_problems(said: Said, *accepted: Amounts, target: Target) -> Iterator[Text]:
    """Yield how the reply's figures differ from the first of these amounts, unless they fit any of them."""
    if any(said.quantity in (None, each.quantity) and said.cash in (None, each.cash) for each in accepted):
        return
    ours = accepted[0]
    is_rest = ours != target.whole
    message = _("%(what)s de la respuesta es %(theirs)s y falta liquidar %(ours)s.") if is_rest else DIFFERS
    for what, theirs, own, show in (
        (_("El monto"), said.cash, ours.cash, target.number),
        (_("La cantidad"), said.quantity, ours.quantity, target.quantity),
    ):
        if theirs is not None and theirs != own:
            yield fill(message, what=what, theirs=show(theirs), ours=show(own))


def confirmation_problems(said: Said, target: Target) -> Iterator[Text]:
    if target.is_settled:
        yield from _second_confirmation_problems(said, target)
    elif said.outcome == PARTIAL:
        yield from _delivery_problems(said, target)
    elif said.is_message:
        # A message tells of one movement, so it cannot include what has already moved.
        yield from figure_problems(said, target.rest, target=target)
    else:
        yield from figure_problems(said, target.rest, target.whole, target=target)


def _second_confirmation_problems(said: Said, target: Target) -> Iterator[Text]:
    """Yield nothing if the reply bears out what was marked on screen, in a table or with the other leg."""
    applied = target.trade.replies.filter(is_applied=True)
    own = applied.filter(part__in={0, target.part}) if target.share else applied
    if said.more_will_settle or said.remaining_quantity or said.remaining_cash:
        yield _("Dice que aún falta liquidar una parte, y la operación figura como liquidada.")
    elif not said.is_message:
        yield from figure_problems(said, target.whole, target.rest, target=target)
    elif own.filter(is_message=True, outcome=SETTLED, part__in={0, target.part}).exists():
        yield _("Otro mensaje ya la confirmó. Compruebe que no se liquidó dos veces.")
    else:
        has_parts = own.filter(is_message=True, outcome__in=(PARTIAL, SETTLED)).exists()
        accepted = [target.rest] if has_parts else [target.whole, target.rest]
        yield from figure_problems(said, *accepted, target=target)


def _delivery_problems(said: Said, target: Target) -> Iterator[Text]:
    trade, whole, rest = target.trade, target.whole, target.rest
    quantity, previous = said.quantity, target.previous_quantity(said)
    if quantity is None or said.cash is None:
        yield _("Una liquidación parcial debe indicar su cantidad y su monto.")
    elif trade.leg and quantity != whole.quantity:
        yield _("Las dos operaciones de un canje se liquidan enteras o no se liquidan (PAN-C2).")
    elif target.share is None and quantity != rest.quantity and trade.shares.exists():
        yield _("La operación se repartió entre clientes, y la respuesta no dice de cuál es esta parte.")
    elif quantity <= 0 or (quantity % 1 and not trade.security.is_debt):
        yield fill(
            _("No se puede liquidar una cantidad de %(quantity)s."), quantity=target.quantity(quantity)
        )
    elif quantity >= rest.quantity and (differences := list(figure_problems(said, rest, target=target))):
        yield from differences
    elif not _adds_up(said, whole, previous):
        message = _("Lo liquidado antes, ahora y lo que falta no cuadran con los %(total)s de la operación.")
        yield fill(message, total=target.quantity(whole.quantity))
    elif previous is not None and any(_overlaps(previous, quantity, each) for each in target.deliveries):
        yield _("Otra respuesta ya liquidó esa misma parte de la operación.")
    else:
        yield from _cash_problems(said, target, previous)


def _adds_up(said: Said, whole: Amounts, previous: Decimal | None) -> bool:
    reached = (previous or 0) + (said.quantity or 0)
    if (
        (previous or 0) < 0
        or reached > whole.quantity
        or (said.more_will_settle and reached == whole.quantity)
    ):
        return False
    if said.remaining_quantity is not None and reached + said.remaining_quantity != whole.quantity:
        return False
    stated = [each for each in (said.previous_cash, said.cash, said.remaining_cash) if each is not None]
    return sum(stated) == whole.cash if len(stated) == 3 else sum(stated) <= whole.cash


def _overlaps(previous: Decimal, quantity: Decimal, other: Delivery) -> bool:
    start = other.previous_quantity
    return start is not None and previous < start + other.quantity and start < previous + quantity


def _cash_problems(said: Said, target: Target, previous: Decimal | None) -> Iterator[Text]:
    """Yield a problem if any amount of cash is not the trade's price for its quantity."""
    whole, currency = target.whole, CURRENCIES[target.trade.currency]
    remaining = None if previous is None else whole.quantity - previous - (said.quantity or 0)
    # The depository rounds the principal and the interest of each part, and the last part takes up the rest.
    tolerance = Decimal(len(target.deliveries) + 2).scaleb(-currency.decimals)
    pairs = ((said.quantity, said.cash), (previous, said.previous_cash), (remaining, said.remaining_cash))
    for quantity, cash in pairs:
        if quantity is None or cash is None:
            continue
        fair = currency.round(EXACT.divide(EXACT.multiply(whole.cash, quantity), whole.quantity))
        if abs(cash - fair) > tolerance or cash != currency.round(cash) or cash < 0:
            message = _(
                "A una cantidad de %(quantity)s le corresponde un monto de %(ours)s, y no de %(theirs)s."
            )
            yield fill(
                message,
                quantity=target.quantity(quantity),
                ours=target.number(fair),
                theirs=target.number(cash),
            )
    if (said.cash or 0) > target.rest.cash:
        yield from figure_problems(said, target.rest, target=target)
