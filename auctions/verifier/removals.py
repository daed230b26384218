"""This module checks that each order removed by the exchange had two officers and a reason (OPS-11)."""

from typing import Any

from auctions.verifier.archive import require

RESULTS = ("offering.adjudicated", "offering.voided")


class Removals:
    def __init__(self) -> None:
        self._proposed: dict[int, dict[str, Any]] = {}
        self._approved: dict[str, Any] | None = None
        # After a result, the segments that it left for a later round.
        self._still_open: list[str] | None = None

    def read_event(self, event: dict[str, Any]) -> None:
        kind, data = event["kind"], event["data"]
        if kind in RESULTS:
            self._still_open = data.get("still_open", [])
        elif kind == "proposal.made" and data["of"] == "removal":
            self._proposed[data["number"]] = event
        elif kind == "proposal.approved" and data["of"] == "removal":
            proposed = self._proposed.pop(data["number"], None)
            require(
                proposed and proposed["data"]["reason"] and event["actor"] not in ("", proposed["actor"]),
                f"Removal {data['number']} lacks its reason or a second officer (OPS-11).",
            )
            self._approved = proposed and proposed["data"]

    def check(self, version: dict[str, Any], number: int) -> None:
        """Require that the removal just approved covers this order, and that no result has included it."""
        key, approved = version["order"], self._approved
        require(
            approved
            and (approved["number"], approved["broker"]) == (number, version["broker"])
            and (approved["orders"] is None or key in approved["orders"]),
            f"Order {key} was removed without two officers' approval (OPS-11).",
        )
        require(
            self._still_open is None or version["segment"] in self._still_open,
            f"Order {key} was removed after its adjudication (OPS-11).",
        )
