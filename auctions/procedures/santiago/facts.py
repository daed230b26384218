"""A tender offer's page adds its rivals, its result, and each corredor's breakdown by client."""

from decimal import ROUND_DOWN, Decimal
from typing import Any

from auctions import engine
from auctions.contract.terms import Terms
from auctions.models import Adjudication, Offering
from auctions.procedures.santiago.checks import other_offers
from auctions.procedures.santiago.terms import TenderTerms
from auctions.selectors.awards import AwardsReader
from auctions.selectors.orders import BookReader
from brokers.lib.currencies import EXACT
from brokers.models import Viewer

MOST_CLIENTS = 500


def side_by_side(offering: Offering) -> list[dict[str, Any]]:
    """Return what the avisos of this offer and its rivals state, or nothing if it has no rival."""
    first = TenderTerms.of(offering).competes_with or offering.code
    others = other_offers(offering)
    rivals = [other for other in others if first in (other.code, TenderTerms.of(other).competes_with)]
    contest = sorted([offering, *rivals], key=lambda each: (each.code != first, each.pk)) if rivals else []
    stated = ("offeror", "fixed_price", "quantity", "minimum_tendered", "conditions", "closes_at")
    return [
        {"code": each.code, "phase": each.phase, **{name: Terms.of(each).get(name) for name in stated}}
        for each in contest
    ]


def outcome(result: Adjudication) -> dict[str, Any]:
    """Return the result notice's figures. Control is rounded down, so 49.996% never reads as half (OPA-8)."""
    terms = TenderTerms.of(result.offering)
    is_prorated = result.prorations and not result.is_void
    proration = engine.Proration.from_json(result.prorations[0]) if is_prorated else None
    control = EXACT.divide((terms.shares_held + result.allocated) * 100, terms.shares_issued)
    return {
        "received": result.totals["demanded"],
        "bought": result.allocated,
        "factor": proration.factor if proration else Decimal(not result.is_void),
        "control_percent": control.quantize(Decimal("0.01"), ROUND_DOWN, context=EXACT),
    }


def breakdown(offering: Offering, viewer: Viewer) -> dict[str, Any]:
    """Return what each client of the viewer's firm tendered and sold.

    `assigned` counts the shares that truncating for each client would have left over.
    """
    book = BookReader(offering, viewer)
    awards = AwardsReader(book).awards().filter(order__in=book.own_versions())
    clients: dict[str, dict[str, Any]] = {}
    client = ("order__investor__document_number", "order__investor__name")
    by_name = awards.order_by("order__investor__name").values_list(
        *client, "order__quantity", "quantity", "leftover"
    )
    for number, name, offered, bought, assigned in by_name:
        row = clients.setdefault(
            number, {"investor": number, "name": name, "tendered": 0, "bought": 0, "assigned": 0}
        )
        row["tendered"] += offered
        row["bought"] += bought
        row["assigned"] += assigned
    rows = list(clients.values())
    totals = {name: sum(row[name] for row in rows) for name in ("tendered", "bought", "assigned")}
    return {"clients": rows[:MOST_CLIENTS], "client_count": len(rows), **totals} if rows else {}
