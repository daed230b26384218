"""A trade marked as settled by mistake is reopened by the depository and the exchange together (COR-4)."""

from collections.abc import Sequence

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure, Write
from auctions.contract.roles import users_with_role
from brokers.domain.events import event_kind
from brokers.lib.refusals import Refusal
from brokers.lib.text import Text, fill
from brokers.models import Role
from brokers.services.notices import notify
from settlement.messages.parsed_replies import FAILED, PARTIAL, SETTLED
from settlement.models import Default, Delivery, Reopening, Reply, Trade
from settlement.services import defaults
from settlement.services.trades import announce, notify_sides, recount_deliveries, with_its_legs

RULE = "COR-4"
PROPOSED = event_kind("reopening.proposed", _("Se propuso reabrir una operación"))
DECLINED = event_kind("reopening.declined", _("Se descartó reabrir una operación"))
REOPENED = event_kind("trades.reopened", _("Se reabrió una operación liquidada por error"))


def waiting_reopening(trade: Trade) -> Reopening | None:
    """Return the proposal that waits on this trade, or on the other leg of its exchange."""
    waiting = Reopening.objects.filter(trade__in=with_its_legs(trade), status=Reopening.Status.WAITING)
    return waiting.select_related("proposer").first()


def propose(write: Write, trade: Trade, reason: str, deliveries: Sequence[Delivery] = ()) -> None:
    if trade.status != Trade.Status.SETTLED and not deliveries:
        raise Refusal(_("Marque las entregas que no ocurrieron."), rule=RULE, field="deliveries")
    reopening = trade.reopenings.create(reason=reason, proposer=write.user, proposed_at=write.now)
    reopening.deliveries.set(trade.deliveries.filter(pk__in=[each.pk for each in deliveries]))
    write.record(PROPOSED, trade=trade.reference, reason=reason)
    other = Role.EXCHANGE if write.user.role == Role.DEPOSITORY else Role.DEPOSITORY
    _notify(trade, other, _("se propone reabrirla, y falta su conformidad"), reason)


def decline(write: Write, trade: Trade, reason: str) -> None:
    reopening = _decide(write, trade, Reopening.Status.DECLINED)
    write.record(DECLINED, trade=trade.reference, reason=reason)
    _notify(trade, Role(reopening.proposer.role), _("no se reabrirá"), reason)


def approve(write: Write, trade: Trade) -> None:
    reopening, legs = _decide(write, trade, Reopening.Status.APPROVED), with_its_legs(trade)
    before, was_settled = trade.settled_parts(), trade.status == Trade.Status.SETTLED
    Delivery.objects.filter(pk__in=list(reopening.deliveries.values_list("pk", flat=True))).delete()
    _undo_replies(legs)
    if was_settled:
        _make_owed_again(write, legs, reopening.reason)
    for leg in legs:
        recount_deliveries(leg)
    trade.refresh_from_db()
    after = trade.settled_parts()
    write.record(
        REOPENED,
        trade=trade.reference,
        reason=reopening.reason,
        proposer=reopening.proposer.username,
        quantity=before.quantity - after.quantity,
        cash=before.cash - after.cash,
    )
    announce(write, list(legs.values_list("number", "buyer", "seller")), trade.status, is_reopened=True)
    subject = _("se reabrió, porque se dio por liquidada por error")
    notify_sides(trade, subject, reopening.reason)
    _notify(trade, Role.DEPOSITORY, subject, reopening.reason)


def _decide(write: Write, trade: Trade, status: Reopening.Status) -> Reopening:
    reopening = waiting_reopening(trade)
    assert reopening is not None  # The action is open only while one waits.
    reopening.status, reopening.decider = status, write.user
    reopening.save()
    return reopening


def _undo_replies(legs: QuerySet[Trade]) -> None:
    """Mark as undone the confirmations with no delivery left, so that the real one is not skipped later."""
    replies = Reply.objects.filter(trade__in=legs)
    standing = Delivery.objects.filter(trade__in=legs, reply__isnull=False).values("reply")
    # A reply stored by release 1.0 has no outcome, and may have been the one that settled it.
    undone = replies.filter(is_applied=True, outcome__in=(SETTLED, PARTIAL, "")).exclude(pk__in=standing)
    undone.filter(is_break=True).update(is_superseded=True, is_obstacle=False)
    undone.update(is_applied=False, is_undone=True)
    # The mistaken settlement had closed these.
    replies.filter(is_obstacle=True, is_superseded=True).update(is_superseded=False)


def _make_owed_again(write: Write, legs: QuerySet[Trade], reason: str) -> None:
    default = Default.objects.filter(trade__in=legs).first()
    has_failed = default or Reply.objects.filter(trade__in=legs, is_applied=True, outcome=FAILED).exists()
    for leg in legs.all():
        due = Trade.Status.INSTRUCTED if leg.was_instructed else Trade.Status.PENDING
        leg.status, leg.remark = Trade.Status.FAILED if has_failed else due, reason
        leg.save(update_fields=["status", "remark"])
        Procedure.of(write.offering).on_deal_reopened(write, leg.source, leg.cash, leg.settles_on)
    if default:
        defaults.resume(write, default)


def _notify(trade: Trade, role: Role, subject: Text, body: str) -> None:
    subject = fill("%(trade)s: %(subject)s", trade=trade.reference, subject=subject)
    notify(users_with_role(trade.offering, role), subject, body, path=trade.get_absolute_url())
