"""The chain says which documents were issued, so not even the dossier's signer can leave one out."""

from typing import Any

from auctions.verifier.archive import Archive, require
from auctions.verifier.formats import LOST
from auctions.verifier.history import Event

PUBLIC, FULL = "-public.pdf", "-supervisors.pdf"


class IssuedDocuments:
    """This collects the documents that the events report: avisos by number, and a result's by count."""

    def __init__(self, archive: Archive) -> None:
        self.lost: list[dict[str, Any]] = archive.json(LOST) if archive.has(LOST) else []
        self._declared = {*archive.manifest["files"], *(each["name"] for each in self.lost)}
        self._rounds = self._annulments = 0

    def read_event(self, event: Event) -> None:
        if event["kind"] in ("aviso.published", "aviso.replaced"):
            self._require(f"documents/{event['data']['aviso']}{PUBLIC}")
        elif event["kind"] in ("offering.adjudicated", "offering.voided"):
            self._rounds += 1
        elif event["kind"] == "offering.annulled":
            self._annulments += 1

    def finish(self) -> None:
        for prefix, kind, issued in (
            ("AC", "An acta", self._rounds),
            ("RE", "A result notice", self._rounds),
            ("AN", "The acta of annulment", self._annulments),
        ):
            require(len(self._public(prefix)) >= issued, f"{kind} is missing.")
        for name in self._public("AC"):
            self._require(name.removesuffix(PUBLIC) + FULL)

    def _public(self, prefix: str) -> list[str]:
        of_kind = (name for name in self._declared if name.startswith(f"documents/{prefix}-"))
        return sorted(name for name in of_kind if name.endswith(PUBLIC))

    def _require(self, name: str) -> None:
        require(name in self._declared, f"{name} is missing.")
