"""When an instructed trade ends without settling, the depository is asked to cancel its instruction."""

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions.contract import Write
from auctions.contract.roles import users_with_role
from brokers.domain import formats
from brokers.domain.events import event_kind
from brokers.lib.text import fill
from brokers.models import Role
from brokers.services.notices import notify
from settlement.messages.parsed_replies import CANCELLED, REJECTED
from settlement.models import Reply, Trade

REQUESTED = event_kind("instructions.to_cancel", _("Se pidió al depositario cancelar instrucciones"))
CONFIRMED = event_kind("instructions.cancelled", _("El depositario canceló una instrucción"))
MOST_NAMED = 10


def request_cancellations(write: Write, trades: QuerySet[Trade]) -> None:
    """Ask the depository to cancel the instructions of these trades, which are about to end."""
    offering, live = write.offering, trades.filter(was_instructed=True, cancellation="")
    already = Reply.objects.obstacles().filter(trade__in=trades, part=0, outcome=CANCELLED)
    live.filter(pk__in=already.values("trade")).update(cancellation=Trade.Cancellation.CONFIRMED)
    references = [trade.reference for trade in live.only("market", "number")[:MOST_NAMED]]
    count = live.update(cancellation=Trade.Cancellation.REQUESTED)
    if not count:
        return
    write.record(REQUESTED, count=count)
    body = fill(
        _("Operaciones que ya no deben liquidarse: %(count)s (%(references)s). Descargue las cancelaciones."),
        count=formats.number(count, offering.market),
        references=", ".join([*references, "…"] if count > len(references) else references),
    )
    subject = fill(_("%(code)s: hay instrucciones por cancelar"), code=offering.code)
    path = reverse("offering_trades", args=[offering.code])
    notify(users_with_role(offering, Role.DEPOSITORY), subject, body, path=path)


def confirm(write: Write, trade: Trade) -> None:
    asked = Trade.objects.filter(pk=trade.pk, cancellation=Trade.Cancellation.REQUESTED)
    if asked.update(cancellation=Trade.Cancellation.CONFIRMED):
        write.record(CONFIRMED, trade=trade.reference)


def confirm_if_all_answered(write: Write, trade: Trade) -> None:
    """Confirm the cancellation once the depository has cancelled the trade, or each unsettled share of it."""
    answers = trade.replies.filter(is_applied=True, outcome__in=(CANCELLED, REJECTED))
    # A cancellation whose obstacle was cleared does not count, since the trade was instructed again.
    parts = set(answers.exclude(is_break=True, is_obstacle=False).values_list("part", flat=True))
    shares = set(trade.shares.filter(is_settled=False).values_list("number", flat=True))
    if 0 in parts or (shares and shares <= parts):
        confirm(write, trade)
