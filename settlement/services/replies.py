"""These services apply a depository's replies to the trades. One that does not match becomes a break."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from decimal import Decimal

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions.contract import Write
from auctions.models import Offering
from auctions.services.writing import writing
from brokers.domain import formats
from brokers.domain.access import market_of, require_role
from brokers.domain.events import event_kind
from brokers.lib import clock
from brokers.lib.evidence.canonical import digest
from brokers.lib.refusals import Conflict
from brokers.lib.text import Text, fill, in_every_language
from brokers.models import Market, Role, User
from brokers.services.audit import record_in_market
from brokers.services.counters import lock_market
from brokers.services.notices import notify
from settlement.messages.replies import FAILED, PENDING, REJECTED, SETTLED, Said, read_replies
from settlement.models import ClientShare, Reply, Trade
from settlement.services import defaults, trades

RESOLVED = event_kind("break.resolved", _("Se dio por resuelta una diferencia con el depositario"))
REFERENCE = re.compile(r"(?P<market>[A-Z]+)-(?P<number>\d{1,15})(?:-(?P<share>\d{1,6}))?")
BATCH = 500


@dataclass
class Summary:
    counts: Counter[str]  # The keys are settled, failed, pending, repeated and breaks.
    notes: list[str]


def take_replies(source: bytes | str, *, actor: User) -> Summary:
    market = market_of(actor)
    require_role(actor, market.code, Role.DEPOSITORY)
    replies, notes = read_replies(source, market)
    counts = Counter(dict.fromkeys((SETTLED, FAILED, PENDING, "repeated", "breaks"), 0))
    for start in range(0, len(replies), BATCH):
        _take_batch(market, replies[start : start + BATCH], actor, counts)
    if counts["breaks"]:
        officers = market.users.filter(role=Role.EXCHANGE)
        notify(officers, _("Hay respuestas del depositario que no cuadran"), path=reverse("replies"))
    return Summary(counts, notes)


def _trade_and_share(said: Said, market: Market) -> tuple[int, int]:
    """Return the numbers of the trade and the client's share that a reply names, with zero for none."""
    found = REFERENCE.fullmatch(said.reference.upper())
    if found is None or found["market"] != market.code:
        return 0, 0
    return int(found["number"]), int(found["share"] or 0)


def _take_batch(market: Market, replies: Sequence[Said], actor: User, counts: Counter[str]) -> None:
    numbered = Trade.objects.filter(
        market=market, number__in=[_trade_and_share(said, market)[0] for said in replies]
    )
    offering_of = dict(numbered.values_list("number", "offering"))
    grouped: dict[int, list[Said]] = defaultdict(list)
    for said in replies:
        grouped[offering_of.get(_trade_and_share(said, market)[0], 0)].append(said)
    with transaction.atomic():
        lock_market(market)
        for said in grouped.pop(0, []):
            counts[_store_reply(market, said, _("No existe una operación con esa referencia."))] += 1
    for offering in Offering.objects.filter(pk__in=grouped).select_related("market"):
        with writing(offering, actor=actor) as write:
            if any(said.at_fault for said in grouped[offering.pk]):
                # Defaulters are suspended one by one, and every broker's lock comes before the market's.
                list(market.brokers.select_for_update(no_key=True).order_by("pk").values_list("pk"))
            counts.update(_apply(write, said) for said in grouped[offering.pk])


def _store_reply(market: Market, said: Said, cause: Text | None) -> str:
    """Store the reply unless it is a repeat, and return the key of `Summary.counts` that it adds to."""
    facts = {
        name: value.normalize() if isinstance(value, Decimal) else value
        for name, value in asdict(said).items()
    }
    details = {"reference": said.reference, "received_at": clock.now(), "is_break": cause is not None}
    causes = {} if cause is None else {"causes": in_every_language(cause)}
    _reply, is_new = Reply.objects.get_or_create(
        market=market, fingerprint=digest(facts), defaults=details | causes
    )
    return "repeated" if not is_new else said.outcome if cause is None else "breaks"


def _apply(write: Write, said: Said) -> str:
    market = write.offering.market
    number, part = _trade_and_share(said, market)
    trade = Trade.objects.select_related("offering").get(market=market, number=number)
    trade.offering, share = write.offering, trade.shares.filter(number=part).first() if part else None
    if said.outcome == FAILED and write.today < trade.settles_on:
        # Before the settlement day, this is only a forecast of failure.
        said = replace(said, outcome=PENDING)
    cause = _("La operación no tiene esa parte.") if part and share is None else _mismatch(said, trade, share)
    counted = _store_reply(market, said, cause)
    if counted == SETTLED and trade.status != Trade.Status.SETTLED:
        trade.shares.filter(number=part).update(is_settled=True)
        if not part or not trade.shares.filter(is_settled=False).exists():
            trades.settle(write, trades.with_its_legs(trade))
        elif share and not share.is_settled:
            trade.deliveries.create(part=part, quantity=share.quantity, cash=share.cash)
            before = trade.delivered()
            trade.delivered_quantity = before.quantity + share.quantity
            trade.delivered_cash = before.cash + share.cash
            trade.save(update_fields=["delivered_quantity", "delivered_cash"])
    elif counted == FAILED:
        defaults.fail(write, trade, said.reason, said.at_fault)
    return counted


def _mismatch(said: Said, trade: Trade, share: ClientShare | None) -> Text | None:
    """Return why the reply does not match the trade, or None if it does."""
    ours, market = share or trade, trade.offering.market
    figures = ((_("El monto"), said.cash, ours.cash), (_("La cantidad"), said.quantity, ours.quantity))
    message = _("%(what)s de la respuesta es %(theirs)s y en la operación figura %(ours)s.")
    for what, theirs, own in figures:
        if theirs is not None and theirs != own:
            return fill(
                message, what=what, theirs=formats.number(theirs, market), ours=formats.number(own, market)
            )
    for what, text, code in (
        (_("La moneda"), said.currency, trade.currency),
        (_("El ISIN"), said.isin, trade.security.isin),
    ):
        if text and text.upper() != code:
            return fill(message, what=what, theirs=text, ours=code)
    if said.outcome == REJECTED:
        return _("El depositario rechazó o canceló la instrucción.")
    is_contradicted = said.outcome == FAILED and trade.status == Trade.Status.SETTLED
    if is_contradicted or trade.status not in Trade.STANDING:
        return fill(
            _("La operación ya tiene otro estado: %(status)s."), status=Trade.Status(trade.status).label
        )
    return None


@transaction.atomic
def resolve_break(reply: Reply, reason: str, *, actor: User) -> None:
    """Mark a break as resolved. This changes no trade: that takes an action on the trade itself."""
    require_role(actor, reply.market_id, Role.DEPOSITORY, Role.EXCHANGE)
    if not Reply.objects.filter(pk=reply.pk, resolver=None).update(resolution=reason, resolver=actor):
        raise Conflict(_("Esa diferencia ya fue resuelta."))
    record_in_market(reply.market, RESOLVED, actor=actor, reference=reply.reference, reason=reason)
