"""Drawn replies, repeated, shuffled and contradictory, never create or lose securities or cash.

A depository really moves some of each instruction, in parts, and says so. The test mixes those true
confirmations with copies and with messages that are false or move nothing, and keeps its own ledger.
Set REPLY_SEQUENCES for more sequences.
"""

import os
import random
from collections import Counter
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

import pytest
from django.db import transaction

from settlement.messages.replies import read_replies
from settlement.models import Default, Reply, Trade
from settlement.selectors.days import totals_of
from settlement.selectors.statements import statement
from settlement.services.actions import BY_NAME
from settlement.services.replies import take_replies
from settlement.services.trades import send_instructions
from tests.support.replies import FIRST, SECOND, act, confirmation, row, status

SEQUENCES = int(os.environ.get("REPLY_SEQUENCES", "6"))
STATUSES = (
    ("PrcgSts/AckdAccptd",),
    ("PrcgSts/Rjctd", "SAFE"),
    ("PrcgSts/Rjctd", "DDAT"),
    ("PrcgSts/Rpr", "SAFE"),
    ("PrcgSts/Canc",),
    ("MtchgSts/Mtchd",),
    ("MtchgSts/Umtchd", "CMIS"),
    ("SttlmSts/Pdg", "LACK"),
    ("SttlmSts/Pdg", "BLOC"),
    ("SttlmSts/Flng", "MONY"),
    ("SttlmSts/Flng", "CLAC"),
    ("SttlmSts/Flng", "ZZZZ"),
)


class Message(NamedTuple):
    text: str
    number: int  # The trade's.
    moves: int = 0  # The shares that really changed hands.


def true_confirmations(chance, reference, number, total):
    cuts = [0, *sorted(chance.sample(range(1, total), chance.randint(0, 3))), total]
    for before, after in list(pairwise(cuts))[: chance.choice([1, 2, 9, 9])]:
        position = chance.choice(
            [
                {"previous": before},
                {"remaining": total - after},
                {"previous": before, "remaining": total - after},
            ]
        )
        terms = position | {"partial": "PARC" if after == total else "PAIN"} if len(cuts) > 2 else {}
        yield Message(
            confirmation(after - before, reference=reference, own_id=f"T{after}", **terms),
            number,
            after - before,
        )


def noise(chance, reference, number, total):
    false_terms = [
        {"pre_confirmation": "PRCA"},
        {"payment": "FREE"},
        {"movement": "DELI"},
        {"cash": total * 10 + 1},
        {"quantity": total + 1},
        {"quantity": 1, "cash": 11, "partial": "PAIN"},
        {"quantity": 1, "previous": total},
        {"isin": "PEFIC0000029"},
    ]
    texts = [
        *(confirmation(**{"quantity": total, "reference": reference} | terms) for terms in false_terms),
        *(status(*each, reference=reference) for each in STATUSES),
        *(row(state, reference) for state in ("pendiente", "fallida", "cancelada")),
        row("liquidada", "BVL-00000099"),
        row("liquidada", f"{reference[:12]}-7"),
    ]
    return [Message(text, number) for text in chance.sample(texts, 4)]


def drawn_messages(chance, instructions):
    messages = [
        each
        for terms in instructions
        for each in (*true_confirmations(chance, *terms), *noise(chance, *terms))
    ]
    messages += chance.choices(messages, k=5)
    chance.shuffle(messages)
    return messages


def snapshot():
    """Return the books: each trade's figures, its default, and the statuses on its record."""
    trades = Trade.objects.values_list("status", "delivered_quantity", "delivered_cash", "cancellation")
    return list(trades), Default.objects.count(), Reply.objects.filter(is_applied=True).count()


def play(chance, lima, instructions, seen):
    moved, applied, ended = Counter(), set(), set()
    for message in drawn_messages(chance, instructions):
        before = snapshot()
        counts = +take_replies(message.text, actor=lima.depository).counts
        seen.update(counts)
        has_changed = snapshot() != before
        if message.text in applied:
            assert (counts, has_changed) == ({"repeated": 1}, False), message
        elif has_changed:
            assert "repeated" not in counts, message
            applied.add(message.text)
            moved[message.number] += message.moves
        else:
            (said,), _notes = read_replies(message.text, lima.market)
            assert counts == {"breaks": 1}, message
            assert Reply.objects.open_breaks().filter(fingerprint=said.fingerprint).exists(), message
            assert not message.moves or message.number in ended, message
        for trade in Trade.objects.all():
            assert trade.settled_parts() == (moved[trade.number], moved[trade.number] * 10), message
            assert (trade.status == "settled") == (moved[trade.number] == trade.quantity), message
        choosing = Default.objects.filter(status="choosing").first()
        if choosing and chance.random() < 0.2:
            BY_NAME["abandon"].perform(choosing.trade, actor=choosing.affected.users.first())
            ended.add(choosing.trade.number)
    return moved, ended


def check_conservation(lima, moved, ended):
    day = Trade.objects.first().settles_on
    statements = [
        statement(user.broker, day, lima.exchange) for user in (lima.colocador, lima.broker, lima.rival)
    ]
    positions = [position for each in statements for position in each.securities]
    lines = [line for each in statements for line in each.cash]
    assert [sum(each.net for each in rows) for rows in (positions, lines)] == [0, 0]
    assert [sum(each.unsettled for each in rows) for rows in (positions, lines)] == [0, 0]
    standing = sum(moved[number] if number in ended else whole for number, whole in ((1, 600), (2, 400)))
    assert sum(each.receives for each in positions) == standing
    assert sum(max(each.settled, Decimal(0)) for each in lines) == moved.total() * 10
    totals = totals_of(Trade.objects.all())
    assert sum(each.settled for each in totals) == moved.total() * 10
    assert sum(each.settled + each.unsettled for each in totals) == 10_000


@pytest.mark.parametrize("is_split", [False, True])
def test_each_reply_changes_the_books_makes_a_break_or_is_a_true_repeat(lima, auction, send, is_split):
    instructions, seen = [(FIRST, 1, 600), (SECOND, 2, 400)], Counter()
    if is_split:
        clients = [
            {"investor": lima.investor(lima.broker, each).document_number, "quantity": each}
            for each in (450, 150)
        ]
        act(lima.broker, "split", clients=clients)
        instructions[:1] = [(f"{FIRST}-1", 1, 450), (f"{FIRST}-2", 1, 150)]
    send_instructions(auction, actor=lima.depository)
    for seed in range(is_split, SEQUENCES, 2):
        print("Seed", seed)
        with transaction.atomic():
            check_conservation(lima, *play(random.Random(seed), lima, instructions, seen))
            transaction.set_rollback(True)
    assert {"settled", "partial", "pending", "repeated", "breaks"} <= set(seen)
