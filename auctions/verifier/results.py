"""This module adjudicates again from the recorded aviso and instruction, and compares the results."""

from collections import Counter
from decimal import Decimal
from itertools import islice
from typing import Any

from auctions import engine
from auctions.engine import rounds
from auctions.verifier.archive import require
from auctions.verifier.cash import check_cash
from auctions.verifier.history import Event, History
from auctions.verifier.remates import RemateReplay
from brokers.lib.evidence.canonical import digest, plain

WHOLE = 100


class Results:
    def __init__(self, history: History) -> None:
        self.history, self.stated = history, history.archive.json("result.json")
        self.round_count = self.allocated = 0
        self._sent: dict[int, Event] = {}
        self._instruction: dict[str, Any] | None = None
        self._single_price: Decimal | None = None
        self._won: Counter[str] = Counter()
        self._remate = RemateReplay(history)

    def hear(self, event: Event) -> None:
        """Take the history's next event, and check it if it is an instruction, a command or a result."""
        kind, data = event["kind"], event["data"]
        if kind == "instruction.sent":
            self._sent[data["number"]] = event
        elif kind == "instruction.executed":
            self._execute(self._sent[data["number"]], event)
        elif kind == "remate.command":
            self._remate.hear(event)
        elif kind in ("offering.adjudicated", "offering.voided"):
            self._check_round(data, event["at"])

    def finish(self) -> None:
        require(
            0 < self.round_count == len(self.stated), "result.json and the events differ in their results."
        )

    def _execute(self, sent: Event, executed: Event) -> None:
        desk = self.history.aviso["desk"]
        instruction = self._instruction = sent["data"]
        require(desk, "An instruction was executed in an offering that takes none.")
        require(
            not desk["is_reviewed"] or sent["actor"] != executed["actor"],
            "Its sender executed the instruction.",
        )
        require(
            instruction["quantity"] <= desk["largest_quantity"],
            "The instruction exceeds the aviso's quantity.",
        )
        require(
            desk["sets_price"] or instruction["price"] is None,
            "The instruction sets a price that it may not.",
        )
        segments = {"", *(row["name"] for row in self.history.aviso["terms"].get("segments", []))}
        for criterion in instruction["criteria"]:
            require(
                desk["sets_criteria"] and criterion["segment"] in segments,
                "A criterion has no ground in the aviso (BB-4).",
            )
            require(0 <= Decimal(criterion["keep_percent"]) <= WHOLE, "A criterion raises orders (BB-5).")

    def _check_round(self, data: dict[str, Any], at: str) -> None:
        self.round_count += 1
        require(self.round_count <= len(self.stated), "result.json lacks a result.")
        stated = self.stated[self.round_count - 1]
        for name in ("round", "void_reason", "cutoff", "average", "allocated"):
            require(stated[name] == data[name], f"result.json differs from the events in its {name}.")
        most = len(self.history.statuses)
        awards = list(islice(self.history.archive.lines(f"awards-{self.round_count}.jsonl"), most + 1))
        require(len(awards) <= most, f"There were {most} orders, and the result lists more.")
        if "engine_terms" in data:
            self._adjudicate(data, awards)
            if "cash_rules" in data:
                check_cash(self.history, data, awards)
        elif "remate" in data:
            self._remate.replay(data)
        else:
            is_empty = not data["allocated"] and not any(award["quantity"] for award in awards)
            require(data["void_reason"] and is_empty, "Something was awarded with no allocation behind it.")
            require(
                self._has_ground(data["void_reason"], at),
                f"Nothing in the record makes it void as {data['void_reason']}.",
            )
        self.allocated += data["allocated"]

    def _has_ground(self, reason: str, at: str) -> bool:
        """Return whether the record justifies a void result that did not come from the engine."""
        aviso, book = self.history.aviso, self.history.book.values()
        is_overdue = at >= aviso["terms"]["adjudicates_at"]
        grounds = {
            "declared": self._instruction and self._instruction["declares_void"],
            "no_instruction": aviso["desk"] and self._instruction is None and is_overdue,
            "not_opened": not self.history.statuses,
            "below_minimum": sum(order.quantity for order in book)
            < aviso["terms"].get("minimum_tendered", 0),
            "condition_failed": aviso["terms"].get("conditions"),
            "no_result": "offeror" in aviso["terms"] and is_overdue,
        }
        return bool(grounds.get(reason))

    def _terms(self, data: dict[str, Any]) -> engine.AllocationTerms | None:
        allocation, instruction = self.history.aviso["allocation"], self._instruction or {}
        chosen = {name: instruction[name] for name in ("quantity", "criteria") if instruction.get(name)}
        price, still_open = instruction.get("price"), data.get("still_open", [])
        terms = engine.AllocationTerms.from_json(allocation | chosen).with_cutoff(price and Decimal(price))
        if self._single_price is None:
            return rounds.first_round(terms, still_open)
        if self.history.aviso["terms"].get("market_makers"):
            require(data["closing"] == [rounds.SECOND_ROUND], "A later round is not the second round.")
            self._check_entitlements(terms.multiple)
            terms = rounds.with_second_round(terms, authorised=self.history.aviso["desk"]["largest_quantity"])
        return rounds.later_round(
            terms, data["closing"], placed=self.allocated, price=self._single_price, still_open=still_open
        )

    def _check_entitlements(self, multiple: int) -> None:
        aviso = self.history.aviso["terms"]
        makers, percent = {row["broker"] for row in aviso["market_makers"]}, aviso["second_round_percent"]
        asked: Counter[str] = Counter()
        for order in self.history.book.values():
            if order.segment == rounds.SECOND_ROUND:
                asked[order.broker] += order.quantity
        for broker, quantity in asked.items():
            most = (
                rounds.entitlement(self._won[broker], Decimal(percent), multiple) if broker in makers else 0
            )
            require(
                quantity <= most,
                f"{broker} asked for {quantity} in the second round, and was entitled to {most} (PAN-S8).",
            )

    def _adjudicate(self, data: dict[str, Any], awards: list[dict[str, Any]]) -> None:
        desk = self.history.aviso["desk"]
        require(
            self._instruction or not (desk and desk["sets_price"]), "It was adjudicated with no instruction."
        )
        terms = self._terms(data)
        require(
            terms == engine.AllocationTerms.from_json(data["engine_terms"]),
            "It was not adjudicated on the aviso and the instruction.",
        )
        assert terms is not None
        closing, still_open = data.get("closing"), data.get("still_open", [])
        orders = [
            order
            for order in self.history.book.values()
            if (order.segment in closing if closing else order.segment not in still_open)
        ]
        result = engine.allocate(terms, orders)
        if self._single_price is None:
            self._single_price = result.single_price
            self._won = rounds.competitive_awards(orders, result.awards.quantities)
        require(
            len(awards) == len(orders),
            f"The book has {len(orders)} orders, and the result lists {len(awards)}.",
        )
        for award, stated in zip(result.awards, awards, strict=True):
            again = plain({"order": award.id, "quantity": award.quantity, "price": award.price})
            require(again == stated, f"Adjudicating again gives {again}, and the dossier says {stated}.")
        figures = {
            "void_reason": result.reason or "",
            "cutoff": result.cutoff,
            "average": result.average,
            "allocated": result.allocated,
        }
        for name, value in plain(figures).items():
            require(
                value == data[name],
                f"Adjudicating again gives {name} {value}, and the dossier says {data[name]}.",
            )
        again_digest = digest([list(result.awards.quantities), list(result.awards.prices)])
        require(again_digest == data["awards"], "The awards are not those that the chain records.")
