"""This module replays a remate, and checks each command against its signed order and its time of day."""

from datetime import datetime, time
from decimal import Decimal
from itertools import islice
from typing import Any
from zoneinfo import ZoneInfo

from auctions.engine import remate
from auctions.verifier.archive import require
from auctions.verifier.history import Event, History

NEED_NO_SESSION = ("lapse", "restore")


class RemateReplay:
    def __init__(self, history: History) -> None:
        self.history = history
        self._events: list[Event] = []
        self._orders_run: set[str] = set()

    def hear(self, event: Event) -> None:
        """Keep a command's event for the replay, and check that it ran its orders as they were entered."""
        record = event["data"]["record"]
        values = record["values"]
        self._events.append(event)
        if record["command"] not in ("buy", "sell", "accept", "cross"):
            return
        for key in filter(None, (values["id"], values.get("buy_id"))):
            order = self.history.book.get(key)
            stated = order and (order.broker, order.quantity, order.price)
            price = Decimal(values["price"]) if "price" in values else order and order.price
            require(
                stated == (values["broker"], values["quantity"], price),
                f"The remate did not run order {key} as it was entered.",
            )
            self._orders_run.add(key)

    def replay(self, result: dict[str, Any]) -> None:
        require(
            self._orders_run == self.history.statuses.keys(),
            "An order was entered that the remate never ran.",
        )
        for event in self._events:
            record = event["data"]["record"]
            if not _needs_no_session(record):
                is_in_hours = record["period"] == _period(event["at"], result["hours"])
                require(is_in_hours, f"Event {event['sequence']} was run in a period that is not its hour's.")
        quantity = self.history.aviso["terms"]["quantity"]
        records = [event["data"]["record"] for event in self._events]
        replay = remate.replay(remate.Rules.from_json(result["remate"]), quantity, records)
        again = [(match.buy, match.sell, match.quantity, match.price) for match in replay.matches]
        recorded = [
            (each["buy"], each["sell"], each["quantity"], Decimal(each["price"]))
            for each in islice(self.history.archive.lines("matches.jsonl"), len(again) + 1)
        ]
        require(again == recorded, "Replaying the remate does not give its matches.")
        placed = quantity - replay.book.unplaced
        require(
            placed == result["allocated"],
            f"Replaying the remate places {placed}, and the dossier says {result['allocated']}.",
        )


def _needs_no_session(record: dict[str, Any]) -> bool:
    is_removal = record["command"] == "cancel" and record["values"]["broker"] is None
    return is_removal or record["command"] in NEED_NO_SESSION


def _period(at: str, hours: dict[str, str]) -> str:
    local = datetime.fromisoformat(at).astimezone(ZoneInfo(hours["zone"])).time()
    if not time.fromisoformat(hours["bids"]) <= local <= time.fromisoformat(hours["closed"]):
        return remate.Period.CLOSED
    return remate.Period.BIDS if local < time.fromisoformat(hours["trading"]) else remate.Period.TRADING
