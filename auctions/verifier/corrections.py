"""A corrected aviso must have been submitted, and approved by someone else before the book opened (COR-2)."""

from typing import Any

from auctions.verifier.archive import require


class Corrections:
    def __init__(self) -> None:
        self._submitters: dict[int, str] = {}  # Of the corrections now in review, by number.
        self._has_opened = False

    def read_event(self, event: dict[str, Any]) -> None:
        kind, data = event["kind"], event["data"]
        if kind == "book.opened" or kind.startswith("orders."):
            self._has_opened = True
        elif kind == "correction.submitted":
            self._submitters[data["correction"]] = event["actor"]
        elif kind.startswith("correction."):
            self._submitters.pop(data["correction"], None)
        elif kind == "aviso.replaced" and "keeps_lead_time" in data:
            require(
                not self._has_opened, f"Aviso {data['aviso']} was corrected after the book opened (COR-2)."
            )
            # An international offer's `amend_aviso` is published with no review, and has no number.
            if "correction" in data:
                submitter = self._submitters.pop(data["correction"], None)
                require(
                    submitter not in (None, event["actor"]),
                    f"Aviso {data['aviso']} was not submitted by one person and approved by another (COR-2).",
                )
