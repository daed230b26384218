"""Issuing a document fixes what it says. Rendering comes later, off the offering's lock."""

import secrets
from datetime import datetime
from typing import Any

from django.conf import settings
from django.utils import translation

from auctions.models import Adjudication, Document
from auctions.services.writing import Write
from auctions.terms.description import describe
from brokers.evidence.canonical import plain
from brokers.models import Market
from brokers.services.counters import take_numbers
from brokers.text import Text

# No letters that read as digits: people copy the code from paper.
CODE_ALPHABET = "23456789ABCDEFGHJKMNPQRSTUVWXYZ"
PREFIXES = {
    Document.Kind.AVISO: "AV",
    Document.Kind.ACTA: "AC",
    Document.Kind.RESULT_NOTICE: "RE",
}


def next_document_number(market: Market, kind: Document.Kind, at: datetime) -> str:
    year = market.day_of(at).year
    return f"{PREFIXES[kind]}-{market.code}-{year}-{take_numbers(market, f'{kind} {year}')[0]:04d}"


def issue(market: Market, kind: Document.Kind, snapshot: Any, *, at: datetime, **fields: Any) -> Document:
    code = "-".join("".join(secrets.choice(CODE_ALPHABET) for _ in range(4)) for _ in range(3))
    number = fields.pop("number", "") or next_document_number(market, kind, at)
    return Document.objects.create(
        market=market, kind=kind, number=number, code=code, snapshot=plain(snapshot), issued_at=at, **fields
    )


def issue_aviso(write: Write, *, reason: Text = "") -> Document:
    offering = write.offering
    previous = offering.documents.filter(kind=Document.Kind.AVISO).last()
    with translation.override(settings.LANGUAGE_CODE):
        chapters = [[title, [list(fact) for fact in facts]] for title, facts in describe(offering)]
        snapshot = {"chapters": chapters, "reason": str(reason)}
    return issue(
        offering.market, Document.Kind.AVISO, snapshot, at=write.now, offering=offering, cites=previous
    )


def issue_result(write: Write, adjudication: Adjudication) -> Document:
    """The result notice, which is returned, and the acta in its public and full versions."""
    offering, market = write.offering, write.offering.market
    snapshot = {"round": adjudication.round}
    number = next_document_number(market, Document.Kind.ACTA, write.now)
    for audience in (Document.Audience.PUBLIC, Document.Audience.SUPERVISORS):
        issue(
            market,
            Document.Kind.ACTA,
            snapshot,
            at=write.now,
            offering=offering,
            number=number,
            audience=audience,
        )
    return issue(market, Document.Kind.RESULT_NOTICE, snapshot, at=write.now, offering=offering)
