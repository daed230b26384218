"""This module rebuilds an offering's book from its events, checking the chain, versions, cap and seals."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

from auctions import engine
from auctions.engine.caps import after_cuts, investor_cuts
from auctions.engine.rounds import SECOND_ROUND
from auctions.verifier.archive import Archive, require
from auctions.verifier.corrections import Corrections
from auctions.verifier.receipts import check_seal
from auctions.verifier.removals import Removals
from brokers.lib.evidence import merkle
from brokers.lib.evidence.canonical import GENESIS, digest
from brokers.lib.persons import FIRST_PERSON_RULE, PERSON_RULES, persons_of

Event = dict[str, Any]
TYPED = ("entered", "amended")


class History:
    def __init__(self, archive: Archive) -> None:
        self.archive, self.offering = archive, archive.json("offering.json")
        self.aviso: dict[str, Any] = {}
        self.book: dict[str, engine.Order] = {}  # In time priority.
        self.commitments: list[str] = []
        self.statuses: dict[str, str] = {}
        self.roots: list[str] = []
        self.event_count = 0
        self.is_closed = False
        self._investors: dict[str, str] = {}
        self._last_versions: Counter[str] = Counter()
        self._last_numbers: Counter[str] = Counter()
        self._after_cap: list[engine.Order] | None = None
        self._removals = Removals()
        self._corrections = Corrections()
        self._versions = archive.lines("orders.jsonl")
        self._seals = iter(archive.json("seals.json"))

    def events(self) -> Iterator[Event]:
        """Check each event, apply it to the book, and then yield it."""
        previous, chain = GENESIS, f"offering:{self.offering['code']}"
        for event in self.archive.lines("events.jsonl"):
            self.event_count += 1
            stated = event.pop("hash")
            link = (event["chain"], event["sequence"], event["previous_hash"])
            follows = link == (chain, self.event_count, previous)
            require(follows and digest(event) == stated, f"The chain breaks at event {self.event_count}.")
            previous = stated
            self._removals.read_event(event)
            self._corrections.read_event(event)
            self._apply(event["kind"], event["data"])
            yield event
        require(next(self._versions, None) is None, "orders.jsonl has a version that no event records.")
        require(self.offering["terms"] == self.aviso["terms"], "The terms are not those of the last aviso.")

    def _apply(self, kind: str, data: dict[str, Any]) -> None:
        if kind in ("aviso.published", "aviso.replaced"):
            self.aviso = data
        elif kind.startswith("orders."):
            self._add_versions(kind.removeprefix("orders."), data)
        elif kind == "book.closed":
            self.is_closed, self._after_cap = True, self._capped(data.get("person_rule", FIRST_PERSON_RULE))
        elif kind == "book.sealed":
            self._check_seal(data["root"])

    def _add_versions(self, status: str, data: dict[str, Any]) -> None:
        together = hashlib.sha256()
        for version in islice(self._versions, data["versions"]):
            self.commitments.append(digest(version))
            together.update(bytes.fromhex(self.commitments[-1]))
            require(
                version["status"] == status,
                f"Order {version['order']} is not as event {self.event_count} says.",
            )
            is_removal = status == "removed" and "proposal" in data
            if is_removal:
                self._removals.check(version, data["proposal"])
            self._add_version(version, is_approved_removal=is_removal)
        require(
            together.hexdigest() == data["digest"],
            f"The orders of event {self.event_count} are not those recorded.",
        )

    def _add_version(self, version: dict[str, Any], *, is_approved_removal: bool) -> None:
        key, broker, status = version["order"], version["broker"], version["status"]
        self.statuses[key] = status
        self._last_versions[key] += 1
        self._last_numbers[broker] += 1
        require(version["version"] == self._last_versions[key], f"Order {key} lacks a version.")
        require(
            version["number"] == self._last_numbers[broker],
            f"{broker}'s receipt {self._last_numbers[broker]} is missing.",
        )
        require(status == "entered" or key in self.book, f"Order {key} changed when it was not in the book.")
        price = version["price"] and Decimal(version["price"])
        order = engine.Order(
            key, broker, price, version["quantity"], version["segment"], version["all_or_none"]
        )
        if status == "capped":
            require(self._after_cap is not None, f"Order {key} was cut outside the investor cap (BB-5).")
            self.book[key] = order
            return
        self.book.pop(key, None)
        if status in TYPED:
            self._check_timing(version)
            self.book[key], self._investors[key] = order, version["investor"]
        elif not is_approved_removal:
            self._check_ending(version)

    def _check_timing(self, version: dict[str, Any]) -> None:
        deadlines = self.aviso["deadlines"]
        if ends_at := self.aviso["terms"].get("second_round_ends_at"):
            deadlines = deadlines | {SECOND_ROUND: ends_at}
        deadline = deadlines.get(version["segment"], deadlines[""])
        # Times are all written in UTC, to the microsecond, so they compare as text.
        require(
            version["received_at"] <= deadline,
            f"Order {version['order']} came or was cancelled after its deadline.",
        )
        is_late_segment = deadline > deadlines[""]
        require(
            not self.is_closed or is_late_segment,
            f"Order {version['order']} came or was cancelled after the close (BB-5).",
        )

    def _check_ending(self, version: dict[str, Any]) -> None:
        """Check that an order left the book at an allowed time. `_check_seal` checks the cap's removals."""
        allowed_from = self.aviso["late_endings"].get(version["status"])
        if self._after_cap is not None or (allowed_from and version["received_at"] >= allowed_from):
            return
        if version["status"] == "cancelled":
            self._check_timing(version)
        else:
            require(not self.is_closed, f"Order {version['order']} left the book after the close.")

    def _capped(self, person_rule: int) -> list[engine.Order]:
        """Return the book as the investor cap should leave it."""
        orders, cap = list(self.book.values()), self.aviso["terms"].get("investor_cap")
        if cap is None:
            return orders
        require(person_rule in PERSON_RULES, "The investor cap follows a rule that this verifier lacks.")
        identities = [self._investors[order.id] for order in orders]
        owners = persons_of(identities, self.offering["country"], person_rule)
        persons = [owners[identity] for identity in identities]
        terms = engine.AllocationTerms.from_json(self.aviso["allocation"])
        return after_cuts(orders, investor_cuts(terms, orders, persons, cap))

    def _check_seal(self, root: str) -> None:
        if self._after_cap is not None:
            require(
                self._after_cap == list(self.book.values()), "The investor cap does not give the sealed book."
            )
            self._after_cap = None
        seal = next(self._seals)
        check_seal(seal["statement"], self.offering["code"])
        rebuilt = merkle.root_of(merkle.branches_of(self.commitments, bytes.fromhex(seal["secret"])))
        require(
            root == rebuilt == seal["statement"]["root"], "The orders do not give the book's signed root."
        )
        self.roots.append(root)
