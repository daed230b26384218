"""This module lays out a day's boletín, for its page and its PDF.

Each series of an aviso has an entry of its own. Those made together are shown as one item, since they are one
deal (SER-1).
"""

from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from auctions.contract import Part
from auctions.contract.document_parts import document_snapshot
from auctions.domain import series
from auctions.models import BulletinEntry, Document, Offering
from brokers.domain import formats
from brokers.lib.text import Text


class Block(NamedTuple):
    """A block is an item's own text, or that of one of its series."""

    heading: Text
    body: str
    facts: Sequence[Sequence[str]]
    offering: Offering | None


class Item(NamedTuple):
    head: Block
    series: list[Block]
    documents: list[Document]


def sections_of(entries: Sequence[BulletinEntry]) -> list[tuple[Text, list[Item]]]:
    return [
        (section.label, [_item(group) for group in _grouped(own)])
        for section in BulletinEntry.Section
        if (own := [each for each in entries if each.section == section])
    ]


def _grouped(entries: Sequence[BulletinEntry]) -> list[list[BulletinEntry]]:
    groups: list[list[BulletinEntry]] = []
    latest: dict[object, list[BulletinEntry]] = {}
    for entry in entries:
        # One write to an aviso has one time for all its series.
        key = (entry.offering and entry.offering.placement_id, entry.detail.get("at"))
        group = latest.get(key) if all(key) else None
        if group is None or any(each.offering_id == entry.offering_id for each in group):
            group = latest[key] = []
            groups.append(group)
        group.append(entry)
    return groups


def _item(entries: Sequence[BulletinEntry]) -> Item:
    first = entries[0]
    documents = list({each.document.number: each.document for each in entries if each.document}.values())
    shared = first.detail.get("shared", [])
    if len(entries) == 1:
        return Item(Block(first.title, first.body, first.facts, first.offering), [], documents)
    subjects = ", ".join(dict.fromkeys(each.detail["subject"] for each in entries))
    # A result's sentence is about its own series, even where two happen to be the same.
    is_said_once = len({each.body for each in entries}) == 1 and not (
        first.section == BulletinEntry.Section.RESULTS and first.facts
    )
    blocks = [
        Block(
            series.label(each.offering), "" if is_said_once else each.body, each.detail["own"], each.offering
        )
        for each in sorted(entries, key=lambda entry: entry.offering_id or 0)
        if each.offering
    ]
    head = Block(
        f"{first.detail['deal']}: {subjects}", first.body if is_said_once else "", shared, first.offering
    )
    return Item(head, [block for block in blocks if block.body or block.facts], documents)


def edition(day: date, entries: Sequence[BulletinEntry]) -> dict[str, Any]:
    """Return the snapshot of the boletín's PDF. Call this `in_spanish()`."""
    sections = sections_of(entries)
    snapshot = document_snapshot(
        _("Boletín Diario"), formats.day(day), [Part(title) for title, _i in sections]
    )
    for part, (_title, items) in zip(snapshot["parts"], sections, strict=True):
        part["entries"] = [
            [_printed(item.head, item.documents), *map(_printed, item.series)] for item in items
        ]
    return snapshot | {"is_bulletin": True}


def _printed(block: Block, documents: Sequence[Document] = ()) -> dict[str, Any]:
    numbers = ", ".join(each.number for each in documents)
    heading = f"{block.heading} ({numbers})" if numbers else str(block.heading)
    return {"heading": heading, "body": block.body, "facts": block.facts}
