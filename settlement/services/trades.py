"""These services instruct, split, settle and annul trades."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure, Write, display
from auctions.contract.roles import users_with_role
from auctions.contract.write import about
from auctions.models import Offering, Phase
from auctions.services.writing import writing
from brokers.domain.events import event_kind
from brokers.lib.currencies import CURRENCIES, EXACT
from brokers.lib.refusals import Conflict, Problem, Refusal, refuse_if_any
from brokers.lib.text import Text, fill
from brokers.models import Role, User
from brokers.selectors.investors import investors_by_number
from brokers.services.notices import notify
from brokers.services.webhook_delivery.outbox import emit, webhook_topic
from settlement.models import ClientShare, Default, Reopening, Reply, Trade
from settlement.models.trades import Amounts
from settlement.selectors.annulled import has_settled_trades
from settlement.selectors.custody import LACKS_AN_ACCOUNT
from settlement.selectors.days import BulkSettlement, bulk_settlement
from settlement.services.booking import book_trades
from settlement.services.cancellations import request_cancellations

Status = Trade.Status
INSTRUCTED = event_kind("trades.instructed", _("Se enviaron las instrucciones al depositario"))
SPLIT = event_kind("trades.split", _("Se repartió una operación entre clientes"))
DELIVERED = event_kind("trades.partly_settled", _("Se liquidó una parte de una operación"))
CHANGED = {
    Status.SETTLED: event_kind("trades.settled", _("Se liquidaron operaciones")),
    Status.FAILED: event_kind("trades.failed", _("Falló la liquidación de una operación")),
    Status.ABANDONED: event_kind("trades.abandoned", _("Se abandonó una operación")),
    Status.FORCED: event_kind("trades.forced", _("Se pidió la ejecución forzosa de una operación")),
    Status.ANNULLED: event_kind("trades.annulled", _("Se anularon operaciones")),
}
TRADES_CHANGED = webhook_topic("trades.changed", _("Operaciones suyas se liquidan, fallan o se anulan"))
MOST_LISTED = 1000
CHANGING = ["status", "remark", "default", "delivered_quantity", "delivered_cash", "cancellation"]


def rule_of(offering: Offering) -> str:
    return Procedure.of(offering).rules.settlement


@contextmanager
def changing(trade: Trade, actor: User | None) -> Iterator[Write]:
    """Lock the trade's offering, reload what may have changed in the trade, and yield the write."""
    with writing(trade.offering, actor=actor) as write:
        write.saves_offering = False
        trade.refresh_from_db(fields=CHANGING)
        yield write


def with_its_legs(trade: Trade) -> QuerySet[Trade]:
    """Return the trade and any other leg of its exchange, which settle together or not at all (PAN-C2)."""
    return Trade.objects.filter(offering=trade.offering_id, source=trade.source)


def set_status(write: Write, trades: QuerySet[Trade], status: Trade.Status, remark: str = "") -> int:
    rows = list(trades.values_list("number", "buyer", "seller"))
    if not rows:
        return 0
    if status in Trade.ENDED:
        request_cancellations(write, trades)
    if status != Status.FAILED:
        _lapse_reopenings(trades)
        # A confirmation that never came still matters to a trade that ends unsettled.
        is_over = (
            Q(is_obstacle=True) | Q(is_applied=True) if status == Status.SETTLED else Q(is_obstacle=True)
        )
        Reply.objects.open_breaks().filter(is_over, trade__in=trades).update(is_superseded=True)
    trades.update(status=status, is_overdue=False, remark=remark)
    numbers = [number for number, *_sides in rows]
    write.record(CHANGED[status], count=len(rows), numbers=numbers[:MOST_LISTED], reason=remark)
    announce(write, rows, status.value)
    return len(rows)


def announce(write: Write, rows: Sequence[tuple[int, int, int]], status: str, **facts: object) -> None:
    """Tell each firm's webhooks of its own trades. A row is a trade's number, its buyer and its seller."""
    offering = write.offering
    for broker in offering.market.brokers.filter(pk__in={side for _number, *sides in rows for side in sides}):
        own = [number for number, *sides in rows if broker.pk in sides]
        payload = {
            "offering": offering.code,
            "status": status,
            "count": len(own),
            "numbers": own[:MOST_LISTED],
        }
        emit(TRADES_CHANGED, payload | facts, market=offering.market, broker=broker)


def _lapse_reopenings(trades: QuerySet[Trade]) -> None:
    """Drop any proposal to reopen these trades, since it was made on other figures."""
    waiting = Reopening.objects.filter(trade__in=trades, status=Reopening.Status.WAITING)
    waiting.update(status=Reopening.Status.LAPSED)


def notify_sides(trade: Trade, subject: Text, body: Text = "") -> None:
    staff = User.objects.filter(broker__in=[trade.buyer_id, trade.seller_id])
    users = [*staff, *users_with_role(trade.offering, Role.EXCHANGE)]
    subject = fill("%(trade)s: %(subject)s", trade=trade.reference, subject=subject)
    notify(users, subject, body, path=trade.get_absolute_url(), about=about(trade.security))


def _require_role(offering: Offering, actor: User, *roles: Role) -> None:
    Write(offering, actor, offering.now()).require_role(*roles, rule=rule_of(offering))


def send_instructions(offering: Offering, *, actor: User) -> QuerySet[Trade]:
    """Mark the pending trades as instructed, which fixes their clients, and return those to download.

    A trade that lacks a custody account is held back, and goes out in the first download after it has one.
    """
    _require_role(offering, actor, Role.DEPOSITORY, Role.EXCHANGE)
    book_trades(offering)
    standing = Trade.objects.filter(offering=offering, status__in=Trade.STANDING)
    trades = standing.exclude(LACKS_AN_ACCOUNT)
    with writing(offering, actor=actor) as write:
        write.saves_offering = False
        count = trades.filter(status=Status.PENDING).update(status=Status.INSTRUCTED, was_instructed=True)
        count += trades.filter(status=Status.FAILED, was_instructed=False).update(was_instructed=True)
        if count:
            write.record(INSTRUCTED, count=count)
    owed = trades.filter(status__in=Trade.OWED, was_instructed=True)
    if owed.exists():
        return owed
    if standing.filter(LACKS_AN_ACCOUNT, status__in=Trade.OWED).exists():
        message = _("Todas las instrucciones pendientes están retenidas por falta de una cuenta de custodia.")
        raise Refusal(message, rule=rule_of(offering))
    # Once nothing is owed, the download is the record of what was instructed.
    settled = trades.filter(status=Status.SETTLED)
    if not settled.exists():
        raise Refusal(_("Esta oferta no tiene operaciones que liquidar."), rule=rule_of(offering))
    return settled


def trades_to_cancel(offering: Offering, *, actor: User) -> QuerySet[Trade]:
    """Return the trades whose instructions the depository has yet to cancel."""
    _require_role(offering, actor, Role.DEPOSITORY, Role.EXCHANGE)
    return Trade.objects.filter(offering=offering, cancellation=Trade.Cancellation.REQUESTED)


def settle(write: Write, trades: QuerySet[Trade]) -> int:
    """Settle the trades and return how many. Settling late closes a default, but its sanction stands."""
    Default.objects.filter(trade__in=trades).update(status=Default.Status.CLOSED)
    ClientShare.objects.filter(trade__in=trades).update(is_settled=True)
    # Read first: once they are settled, the trades may no longer match their own filter.
    sources = set(trades.values_list("source", flat=True))
    count = set_status(write, trades, Status.SETTLED)
    Procedure.of(write.offering).on_deals_settled(write, sources)
    return count


def deliver(
    write: Write,
    trade: Trade,
    share: ClientShare | None,
    moved: Amounts,
    *,
    previous: Decimal | None,
    reply: Reply,
) -> None:
    """Record that these securities and this cash changed hands. If nothing is left, the trade is settled."""
    if moved.quantity == trade.unsettled().quantity:
        settle(write, with_its_legs(trade))
        return
    part = share.number if share else 0
    trade.deliveries.create(part=part, previous_quantity=previous, reply=reply, **moved._asdict())
    recount_deliveries(trade)
    _lapse_reopenings(with_its_legs(trade))
    write.record(DELIVERED, trade=trade.reference, **moved._asdict())
    announce(write, [(trade.number, trade.buyer_id, trade.seller_id)], trade.status, is_partly_settled=True)


def recount_deliveries(trade: Trade) -> None:
    """Bring an owed trade's totals, and its clients' shares, in line with its deliveries."""
    deliveries = list(trade.deliveries.all())
    trade.delivered_quantity = sum(each.quantity for each in deliveries) if deliveries else None
    trade.delivered_cash = sum(each.cash for each in deliveries) if deliveries else None
    trade.save(update_fields=["delivered_quantity", "delivered_cash"])
    for share in trade.shares.all():
        is_settled = share.quantity == sum(each.quantity for each in deliveries if each.part == share.number)
        if share.is_settled != is_settled:
            trade.shares.filter(pk=share.pk).update(is_settled=is_settled)


def preview_settle_all(offering: Offering, *, actor: User) -> BulkSettlement:
    _require_role(offering, actor, Role.DEPOSITORY)
    return bulk_settlement(offering, offering.today())


def settle_all(
    offering: Offering, *, actor: User, count: int | None = None, cash: Decimal | None = None
) -> int:
    """Settle what is due and not held back or stopped. Refuse if that is not the `count` and `cash` given."""
    _require_role(offering, actor, Role.DEPOSITORY)
    book_trades(offering)
    with writing(offering, actor=actor) as write:
        due = bulk_settlement(offering, write.today)
        if not due.count:
            message = (
                _("Las operaciones que quedan están retenidas, no casadas o trabadas.")
                if due.held or due.unmatched
                else _("Ninguna operación pendiente ha llegado a su fecha de liquidación.")
            )
            raise Refusal(message, rule=rule_of(offering))
        if count not in (None, due.count) or cash not in (None, due.cash):
            raise Conflict(
                _("Las operaciones por liquidar cambiaron. Revise las cifras y confirme de nuevo.")
            )
        return settle(write, due.trades)


def split(write: Write, trade: Trade, clients: Sequence[dict[str, Any]]) -> None:
    """Divide a trade among clients.

    Each share's cash is the rounded running total less the previous one, so the shares add up exactly.
    """
    broker, rule = trade.buyer if trade.client_buys else trade.seller, rule_of(write.offering)
    investors = investors_by_number(broker, [row["investor"] for row in clients])
    refuse_if_any(Problem(message, rule, "clients") for message in _split_problems(trade, clients, investors))
    trade.shares.all().delete()
    currency, quantity_so_far, cash_so_far = CURRENCIES[trade.currency], Decimal(0), Decimal(0)
    for number, row in enumerate(clients, 1):
        quantity_so_far += row["quantity"]
        reached = currency.round(EXACT.divide(EXACT.multiply(trade.cash, quantity_so_far), trade.quantity))
        trade.shares.create(
            number=number,
            investor=investors[row["investor"]],
            quantity=row["quantity"],
            cash=reached - cash_so_far,
        )
        cash_so_far = reached
    write.record(SPLIT, trade=trade.reference, clients=len(clients))


def _split_problems(
    trade: Trade, clients: Sequence[dict[str, Any]], investors: dict[str, Any]
) -> Iterator[Text]:
    security, market = trade.security, trade.market
    unit = security.nominal_value if security.is_debt else 1
    for row in clients:
        investor, number = investors.get(row["investor"]), row["investor"]
        if investor is None or not investor.is_active:
            yield fill(_("%(number)s no es uno de sus inversionistas activos."), number=number)
        elif not investor.custody_account:
            yield fill(_("%(name)s no tiene cuenta en el depositario."), name=investor.name)
        if not row["quantity"] or row["quantity"] % unit:
            message = _("La cantidad de %(number)s debe ser múltiplo de %(unit)s.")
            yield fill(message, number=number, unit=display.held(Decimal(unit), security, market))
    if clients and sum(row["quantity"] for row in clients) != trade.quantity:
        yield fill(
            _("Las cantidades deben sumar %(total)s."), total=display.held(trade.quantity, security, market)
        )


def annul_with_offering(write: Write, **_details: object) -> None:
    if write.offering.phase != Phase.ANNULLED:
        return
    trades = Trade.objects.filter(offering=write.offering)
    if has_settled_trades(write.offering):
        raise Refusal(_("Ya se liquidó alguna operación: la adjudicación no puede anularse."), rule="OPS-6")
    Default.objects.filter(trade__in=trades).update(status=Default.Status.CLOSED)
    set_status(write, trades.exclude(status=Status.ANNULLED), Status.ANNULLED)
    for match in write.offering.matches.values_list("pk", flat=True):
        Procedure.of(write.offering).on_deal_annulled(write, match)
