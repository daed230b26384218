"""Whatever the regulator is shown of a participant passes through here, so that the look is recorded."""

from collections.abc import Iterable
from typing import Any

from auctions.selectors.orders.across_books import MarketReader
from auctions.services.looks import BROKER_CONSULTED, INVESTOR_CONSULTED, SEARCHED, record_look
from brokers.domain.trail_facts import CHOICES
from settlement.selectors.participants import Firm, Participant, Person, Section, TradeRow, find_persons

CHOICES["section"] = dict(Section.choices)


def search_persons(reader: MarketReader, text: str) -> list[Person]:
    record_look(SEARCHED, actor=reader.user, search=text)
    return find_persons(reader, text)


def consult_section(participant: Participant, section: Section, page: Iterable[Any]) -> list[Any]:
    """Return a page of a section as it is shown, and record which offerings it drew on."""
    rows = participant.show(section, page)
    codes = {(row.trade if isinstance(row, TradeRow) else row).offering.code for row in rows}
    record_consultation(participant, section=section.value, offerings=sorted(codes))
    return rows


def record_consultation(participant: Participant, **facts: Any) -> None:
    actor = participant.reader.user
    if isinstance(participant, Firm):
        record_look(BROKER_CONSULTED, actor=actor, broker=participant.broker.code, **facts)
    elif isinstance(participant, Person):
        documents = sorted({each.document_number for each in participant.registrations})
        record_look(INVESTOR_CONSULTED, actor=actor, investor=participant.name, documents=documents, **facts)
