"""What the portal stored is read with plain SQL, and each dossier is put to `prorrata verify`."""

import json
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle, repeat

import psycopg

from tests.faults.soak.verdict import StoredOffering, StoredOrder

UNFINISHED = """
    SELECT count(*) FROM auctions_offering AS offering
    WHERE phase NOT IN ('adjudicated', 'void') OR phase = 'adjudicated'
        AND NOT EXISTS (SELECT FROM settlement_trade WHERE offering_id = offering.id)
"""
ORDERS = """
    SELECT reference, order_id::text, price, quantity, extract(epoch FROM received_at)::float
    FROM auctions_orderversion WHERE offering_id = %s
"""
EVENTS = "SELECT kind FROM brokers_auditevent WHERE chain = %s"
RESULTS = "SELECT count(*) FROM auctions_adjudication WHERE offering_id = %s"
AWARDS = """
    SELECT version.order_id::text, award.quantity, award.price
    FROM auctions_award AS award JOIN auctions_orderversion AS version ON version.id = award.order_id
    WHERE version.offering_id = %s
"""
TRADED = "SELECT quantity::bigint FROM settlement_trade WHERE offering_id = %s"


def is_all_finished(cluster):
    cluster.revive_servers()
    try:
        with psycopg.connect(cluster.database_url) as database:
            return database.execute(UNFINISHED).fetchone() == (0,)
    except psycopg.OperationalError:
        return False


def read_offerings(cluster, traffic):
    with psycopg.connect(cluster.database_url, autocommit=True) as database:

        def rows(query, *values):
            return database.execute(query, values).fetchall()

        offerings = rows("SELECT id, code, phase FROM auctions_offering ORDER BY id")
        codes = [code for _key, code, _phase in offerings]
        with ThreadPoolExecutor(len(cluster.portals)) as pool:
            dossiers = list(pool.map(_verify_dossier, cycle(cluster.portals), repeat(traffic), codes))
        return [
            StoredOffering(
                code=code,
                phase=phase,
                orders=[StoredOrder(*row) for row in rows(ORDERS, key)],
                events=[kind for (kind,) in rows(EVENTS, f"offering:{code}")],
                results=rows(RESULTS, key)[0][0],
                awards=rows(AWARDS, key),
                traded=[quantity for (quantity,) in rows(TRADED, key)],
                dossier=dossier,
            )
            for (key, code, phase), dossier in zip(offerings, dossiers, strict=True)
        ]


def _verify_dossier(portal, traffic, code):
    """Verify the dossier, with the receipt of the order that took the most tries."""
    answer = portal.get(f"/api/v1/offerings/{code}/dossier/", traffic.accounts["regulator"])
    if answer.status_code != 200:
        return f"HTTP {answer.status_code}"
    dossier, receipt = portal.home.with_name(f"{code}.zip"), portal.home.with_name(f"{code}.json")
    dossier.write_bytes(answer.content)
    acknowledged = [order for order in traffic.sent if order.code == code and order.status == 201]
    if acknowledged:
        receipt.write_text(json.dumps(max(acknowledged, key=lambda order: order.tries).answer["receipt"]))
    result = portal.run("verify", dossier, *(["--receipt", receipt] if acknowledged else []), check=False)
    return (result.stdout + result.stderr).splitlines()[-1]
