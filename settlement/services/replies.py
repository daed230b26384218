"""These services take a file of the depository's replies, and resolve the breaks that they leave."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from django.db import transaction
from django.urls import reverse
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from auctions.contract import Write
from auctions.contract.write import about
from auctions.models import Offering
from auctions.services.writing import writing
from brokers.domain import formats
from brokers.domain.access import market_of, require_role
from brokers.domain.events import event_kind
from brokers.lib.refusals import Conflict, refuse_if_any
from brokers.lib.text import Text, fill, join_lazily
from brokers.models import Broker, Market, Role, User
from brokers.services.audit import record_in_market
from brokers.services.counters import lock_market
from brokers.services.limits import lock_limits
from brokers.services.notices import notify
from brokers.services.saved_answers import save_answers
from settlement.messages.comparisons import Target
from settlement.messages.parsed_replies import CANCELLED, FAILED, PARTIAL, PENDING, SETTLED, ParsedReply
from settlement.messages.replies import REFERENCE, ReplyFile
from settlement.models import Reply, Trade
from settlement.selectors.custody import IS_HELD, known_accounts
from settlement.services.applying import BREAKS, REPEATED, Batch, apply_reply, store_break

RESOLVED = event_kind("break.resolved", _("Se dio por resuelta una diferencia con el depositario"))
BATCH = 500
MOST_NOTES = MOST_IN_A_NOTICE = 10
COUNTED = (SETTLED, PARTIAL, FAILED, PENDING, CANCELLED, REPEATED, BREAKS)


@dataclass
class Summary:
    counts: Counter[str]  # By the keys in COUNTED. A delivery that also leaves a break is in both.
    notes: list[str]


def take_replies(source: bytes | str, *, actor: User, answers: Mapping[str, str] | None = None) -> Summary:
    market = market_of(actor)
    require_role(actor, market.code, Role.DEPOSITORY)
    file = ReplyFile(market, source, answers)
    refuse_if_any(file.problems)
    replies, notes = file.replies, file.notes
    counts = Counter(dict.fromkeys(COUNTED, 0))
    remarks: list[Text] = []
    for start in range(0, len(replies), BATCH):
        remarks += _take_batch(market, replies[start : start + BATCH], actor, counts)
    save_answers(file.sender, file.table)
    if counts[BREAKS]:
        officers = market.users.filter(role=Role.EXCHANGE)
        notify(officers, _("Hay respuestas del depositario que no cuadran"), path=reverse("replies"))
    return Summary(counts, [*notes, *map(str, _first_of(remarks, MOST_NOTES, market))])


def _first_of(lines: Sequence[Text], most: int, market: Market) -> list[Text]:
    more = fill(_("Y %(count)s más."), count=formats.number(len(lines) - most, market))
    return [*lines[:most], more] if len(lines) > most else list(lines)


def _trade_and_share(parsed: ParsedReply, market: Market) -> tuple[int, int]:
    """Return the numbers of the trade and the client's share that a reply names, with zero for none."""
    found = REFERENCE.fullmatch(parsed.reference.upper())
    if found is None or found["market"] != market.code:
        return 0, 0
    return int(found["number"]), int(found["share"] or 0)


def _take_batch(
    market: Market, replies: Sequence[ParsedReply], actor: User, counts: Counter[str]
) -> list[Text]:
    """Apply the replies, offering by offering, and return the notes on those that were applied."""
    numbered = Trade.objects.filter(
        market=market, number__in=[_trade_and_share(parsed, market)[0] for parsed in replies]
    )
    offering_of = dict(numbered.values_list("number", "offering"))
    grouped: dict[int, list[ParsedReply]] = defaultdict(list)
    for parsed in replies:
        grouped[offering_of.get(_trade_and_share(parsed, market)[0], 0)].append(parsed)
    if unknown := grouped.pop(0, []):
        with transaction.atomic():
            lock_market(market)
            for parsed in unknown:
                store_break(market, parsed, [_("No existe una operación con esa referencia.")])
        counts[BREAKS] += len(unknown)
    accounts = known_accounts(market.code, {account for parsed in replies for account in parsed.accounts})
    notes: list[Text] = []
    for offering in Offering.objects.filter(pk__in=grouped).select_related("market"):
        with writing(offering, actor=actor) as write:
            if any(parsed.at_fault for parsed in grouped[offering.pk]):
                _lock_before_the_market(market)
            held = set(numbered.filter(IS_HELD, offering=offering).values_list("pk", flat=True))
            batch = Batch(write, held, accounts)
            for parsed in grouped[offering.pk]:
                counts.update(_apply(batch, parsed))
            _notify_brokers(write, batch.for_brokers)
        notes += batch.notes
    return notes


def _lock_before_the_market(market: Market) -> None:
    """Take the brokers' and the limits' locks first, since suspending a defaulter locks the market.

    A later reply of the batch may need them, to suspend another broker or to free a purchase, and they may
    not be taken after the market's.
    """
    list(market.brokers.select_for_update(no_key=True).order_by("pk").values_list("pk"))
    lock_limits(market.code)


def _apply(batch: Batch, parsed: ParsedReply) -> list[str]:
    offering = batch.write.offering
    number, part = _trade_and_share(parsed, offering.market)
    trade = Trade.objects.get(market=offering.market, number=number)
    trade.offering, trade.market = offering, offering.market
    share = trade.shares.filter(number=part).first() if part else None
    if part and share is None:
        store_break(offering.market, parsed, [_("La operación no tiene esa parte.")], Target(trade, None))
        return [BREAKS]
    return apply_reply(batch, parsed, Target(trade, share))


def _notify_brokers(write: Write, replies: Sequence[Reply]) -> None:
    """Give each broker one notice, which says what the depository said of its trades and who must act."""
    offering = write.offering
    by_broker: dict[int, list[tuple[Trade, Reply]]] = defaultdict(list)
    for reply in replies:
        if trade := reply.trade:
            for side in {trade.buyer_id, trade.seller_id}:
                by_broker[side].append((trade, reply))
    for broker in offering.market.brokers.filter(pk__in=by_broker) if replies else ():
        own = by_broker[broker.pk]
        subject = (
            _("%(code)s: debe actuar para que se liquiden sus operaciones")
            if any(broker.pk in reply.must_act_ids for _trade, reply in own)
            else _("%(code)s: el depositario informa sobre sus operaciones")
        )
        lines = [_line(broker, trade, reply) for trade, reply in own]
        is_one_trade = len({trade.pk for trade, _reply in own}) == 1
        notify(
            broker.users.all(),
            fill(subject, code=offering.code),
            join_lazily(_first_of(lines, MOST_IN_A_NOTICE, offering.market), "\n"),
            path=own[0][0].get_absolute_url()
            if is_one_trade
            else reverse("offering_trades", args=[offering.code]),
            about=about(offering.security),
        )


def _line(broker: Broker, trade: Trade, reply: Reply) -> Text:
    parts: list[Text] = [f"{trade.reference}:", lazy(lambda: reply.summary, str)()]
    if broker.pk == trade.client_broker_id and (remark := reply.details.get("remark")):
        parts.append(f"«{remark}»")
    if reply.must_act_ids:
        names = lazy(lambda: ", ".join(each.name for each in reply.must_act), str)()
        parts.append(fill(_("Debe actuar: %(brokers)s."), brokers=names))
    return join_lazily(parts)


@transaction.atomic
def resolve_break(reply: Reply, reason: str, *, actor: User) -> None:
    """Mark a break as resolved. This changes no trade: that takes an action on the trade itself."""
    require_role(actor, reply.market_id, Role.DEPOSITORY, Role.EXCHANGE)
    if not Reply.objects.open_breaks().filter(pk=reply.pk).update(resolution=reason, resolver=actor):
        raise Conflict(_("Esa diferencia ya fue resuelta."))
    record_in_market(reply.market, RESOLVED, actor=actor, reference=reply.reference, reason=reason)
