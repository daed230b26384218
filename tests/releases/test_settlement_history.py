"""The trades, replies and breaks that release 1.0 stored migrate whole, and keep their meaning."""

import json
import sqlite3
from contextlib import closing

import pytest

from brokers.lib.evidence.canonical import digest
from tests.releases.stored import BEFORE_SETTLEMENT, first_release

TABLES = ("settlement_trade", "settlement_clientshare", "settlement_default", "settlement_reply")
REJECTION = "El depositario rechazó o canceló la instrucción."
UNKNOWN = "No existe una operación con esa referencia."
SCRIPT = """
import json
from brokers.models import User
from settlement.models import Reply, Trade
from settlement.services.replies import take_replies

split, rejected, abandoned, mistyped = (Trade.objects.get(pk=key) for key in {keys})
found = {{
    "split": [str(each) for each in split.settled_parts()],
    "obstacles": [each.trade_id for each in Reply.objects.obstacles()],
    "cancellations": list(Trade.objects.exclude(cancellation="").values_list("pk", flat=True)),
    "open": Reply.objects.open_breaks().count(),
}}
table = f"operación,estado\\n{{split}}-1,liquidada\\n{{mistyped}},liquidada"
found["again"] = +take_replies(table, actor=User.objects.get(market="BVL", role="depository")).counts
print(json.dumps(found))
"""


def add_history(database):
    """Add what the stored demo lacks, as release 1.0 wrote it, and return the keys of its four trades."""
    query = (
        "SELECT id, number, offering_id FROM settlement_trade WHERE market_id = 'BVL' AND status = 'pending'"
    )
    trades = database.execute(f"{query} ORDER BY id LIMIT 4").fetchall()
    split, rejected, abandoned, mistyped = trades
    for number, is_settled in ((1, True), (2, False)):
        database.execute(
            "INSERT INTO settlement_clientshare (trade_id, number, investor_id, quantity, cash, is_settled) "
            "VALUES (?, ?, 1, '7', '70.10', ?)",
            (split[0], number, is_settled),
        )
    for trade, status in ((split, "instructed"), (abandoned, "abandoned")):
        database.execute("UPDATE settlement_trade SET status = ? WHERE id = ?", (status, trade[0]))
    database.execute(
        "INSERT INTO brokers_auditevent (market_id, chain, sequence, at, actor_name, kind, data, is_sealed, "
        "previous_hash, hash) SELECT 'BVL', 'offering:' || code, 9999, '2099-01-01 00:00:00', '', "
        "'trades.instructed', '{}', 0, '', '' FROM auctions_offering WHERE id = ?",
        (abandoned[2],),
    )
    replies = (
        (f"BVL-{split[1]:08d}-1", "settled", None, None),
        (f"BVL-{rejected[1]:08d}", "rejected", REJECTION, None),
        (f"BVL-{mistyped[1]:08d}", "settled", UNKNOWN, None),
        ("OTRA", "failed", UNKNOWN, 1),
    )
    for reference, outcome, cause, resolver in replies:
        facts = dict.fromkeys(("cash", "quantity")) | dict.fromkeys(
            ("currency", "isin", "at_fault", "reason"), ""
        )
        database.execute(
            "INSERT INTO settlement_reply (market_id, fingerprint, reference, received_at, is_break, causes, "
            "resolution, resolver_id) VALUES ('BVL', ?, ?, '2026-08-24 15:00:00', ?, ?, ?, ?)",
            (
                digest(facts | {"reference": reference, "outcome": outcome}),
                reference,
                cause is not None,
                json.dumps({"es": cause} if cause else {}),
                "Era de otra bolsa" if resolver else "",
                resolver,
            ),
        )
    database.commit()
    return [each[0] for each in trades]


@first_release
@pytest.mark.sqlite
def test_every_stored_value_stays_and_the_new_ones_follow_from_them(upgraded):
    path = (upgraded.home / BEFORE_SETTLEMENT).replace(upgraded.home / "prorrata.sqlite3")
    with closing(sqlite3.connect(path)) as database:
        applied = database.execute("SELECT name FROM django_migrations WHERE app = 'settlement'").fetchall()
        assert applied == [("0001_initial",)]
        keys = add_history(database)
        names = {
            table: [each[1] for each in database.execute(f"PRAGMA table_info({table})")] for table in TABLES
        }
        queries = [f"SELECT {', '.join(names[table])} FROM {table} ORDER BY id" for table in TABLES]
        before = [database.execute(query).fetchall() for query in queries]
    upgraded.run("migrate")
    with closing(sqlite3.connect(path)) as database:
        assert [database.execute(query).fetchall() for query in queries] == before
    output = upgraded.shell(SCRIPT.format(keys=keys))
    assert json.loads(output) == {
        "split": ["7", "70.10"],
        "obstacles": [keys[1]],
        "cancellations": [keys[2]],
        "open": 2,
        "again": {"repeated": 1, "settled": 1},
    }
