"""Work out, for stored trades and replies, what release 1.0 did not keep. No stored value is changed."""

import re
from decimal import Decimal
from typing import Any

from django.db import migrations
from django.db.models import Max

REFERENCE = re.compile(r"([A-Z]+)-(\d{1,15})(?:-(\d{1,6}))?")
REJECTION = "El depositario rechazó o canceló la instrucción."
OWED, ENDED = ("pending", "instructed", "failed"), ("abandoned", "forced", "annulled")


def fill_deliveries(apps: Any, _editor: object) -> None:
    Trade, Delivery = apps.get_model("settlement", "Trade"), apps.get_model("settlement", "Delivery")
    shares = apps.get_model("settlement", "ClientShare").objects.filter(is_settled=True)
    totals: dict[int, tuple[Decimal, Decimal]] = {}
    rows = shares.exclude(trade__status="settled").order_by("trade", "number")
    for trade, part, quantity, cash in list(rows.values_list("trade", "number", "quantity", "cash")):
        Delivery.objects.create(trade_id=trade, part=part, quantity=quantity, cash=cash)
        before = totals.get(trade, (Decimal(0), Decimal(0)))
        totals[trade] = (before[0] + quantity, before[1] + cash)
    for trade, (quantity, cash) in totals.items():
        Trade.objects.filter(pk=trade).update(delivered_quantity=quantity, delivered_cash=cash)


def fill_instructions(apps: Any, _editor: object) -> None:
    """A trade that is no longer due was instructed if its offering's instructions went out after it was made."""
    trades = apps.get_model("settlement", "Trade").objects
    trades.filter(status="instructed").update(was_instructed=True)
    events = apps.get_model("brokers", "AuditEvent").objects.filter(kind="trades.instructed")
    for chain, last in list(events.order_by().values_list("chain").annotate(last=Max("at"))):
        sent = trades.filter(offering__code=chain.removeprefix("offering:"), traded_at__lte=last)
        sent.exclude(status="pending").update(was_instructed=True)
    trades.filter(was_instructed=True, status__in=ENDED).update(cancellation="requested")


def fill_replies(apps: Any, _editor: object) -> None:
    """Link each reply to its trade. A break stays apart, since its trade may have been booked after it."""
    trades, replies = apps.get_model("settlement", "Trade").objects, apps.get_model("settlement", "Reply").objects
    replies.filter(is_break=False).update(is_applied=True)
    rows = replies.values_list("pk", "market", "reference", "is_break", "causes")
    for key, market, reference, is_break, causes in list(rows):
        found, is_rejection = REFERENCE.fullmatch(reference.upper()), causes.get("es") == REJECTION
        if found is None or found[1] != market or (is_break and not is_rejection):
            continue
        trade = trades.filter(market=market, number=int(found[2])).values("pk", "status", "client_buys").first()
        if trade is None:
            continue
        changes = {"trade": trade["pk"], "part": int(found[3] or 0)}
        if is_rejection and trade["status"] in OWED:
            side = "buyer_must_act" if trade["client_buys"] else "seller_must_act"
            changes |= {"outcome": "rejected", "summaries": causes, "is_obstacle": True, side: True}
        replies.filter(pk=key).update(**changes)


class Migration(migrations.Migration):
    dependencies = [("settlement", "0002_deliveries_and_reply_history"), ("brokers", "0001_initial")]

    operations = [
        migrations.RunPython(fill_deliveries, migrations.RunPython.noop),
        migrations.RunPython(fill_instructions, migrations.RunPython.noop),
        migrations.RunPython(fill_replies, migrations.RunPython.noop),
    ]
