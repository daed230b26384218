"""The series of one aviso are adjudicated at once, and together stay within its ceiling (SER-2)."""

from typing import Any

from auctions.verifier.archive import require
from auctions.verifier.history import Event, History


class SharedCeiling:
    """This checks the shared ceiling from one dossier, whose events record what every series was awarded."""

    def __init__(self, history: History) -> None:
        self.history = history
        self.joint: dict[str, Any] | None = None
        self._own: list[int] = []

    def read_event(self, event: Event) -> None:
        if event["kind"] in ("offering.adjudicated", "offering.voided"):
            self._own.append(event["data"]["allocated"])
        elif event["kind"] == "series.adjudicated":
            require(self.joint is None, "The series were adjudicated twice (SER-2).")
            self.joint = event["data"]

    def finish(self) -> str | None:
        """Check the joint result and describe it. Return None for a lone offering."""
        aviso, code = self.history.aviso, self.history.offering["code"]
        ceiling = aviso["terms"].get("shared_ceiling")
        if ceiling is None and "series" not in aviso:
            return None
        require(self.joint, "It was adjudicated without the aviso's other series (SER-2).")
        assert self.joint is not None
        allocated = self.joint["allocated"]
        require(
            sorted(allocated) == sorted(aviso["series"]), "The result's series are not the aviso's (SER-2)."
        )
        require(self._own == [allocated[code]], f"The joint result misstates what {code} was awarded.")
        require(min(allocated.values()) >= 0, "A series was awarded less than nothing.")
        total = sum(allocated.values())
        require(
            total <= ceiling, f"The series were awarded {total}, over their ceiling of {ceiling} (SER-2)."
        )
        return (
            f"Its {len(allocated)} series were awarded {total} together, within their ceiling of {ceiling}."
        )
