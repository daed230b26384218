"""Avisos, results and announcements are added to the market's daily boletín."""

from datetime import date

from auctions.contract import Procedure, Write
from auctions.domain.bulletin_days import bulletin_day
from auctions.models import BulletinEntry, Document, Offering
from brokers.lib import clock
from brokers.lib.text import Text, fill, in_every_language
from brokers.models import Market


def add_to_bulletin(
    market: Market,
    section: BulletinEntry.Section,
    title: Text,
    body: Text,
    *,
    offering: Offering | None = None,
    document: Document | None = None,
    day: date | None = None,
) -> BulletinEntry:
    """Add an entry to the boletín of that day, which by default is the first that has not closed."""
    now = clock.now()
    return BulletinEntry.objects.create(
        market=market,
        day=day or bulletin_day(market, now),
        section=section,
        titles=in_every_language(title),
        bodies=in_every_language(body),
        offering=offering,
        document=document,
        created_at=now,
    )


def announce(
    write: Write,
    section: BulletinEntry.Section,
    subject: Text,
    body: Text,
    *,
    document: Document | None = None,
    day: date | None = None,
) -> None:
    """Add an entry about this write's offering to the boletín."""
    offering = write.offering
    title = fill(
        "%(procedure)s · %(issuer)s, %(symbol)s: %(subject)s",
        procedure=Procedure.of(offering).title,
        issuer=offering.security.issuer.name,
        symbol=offering.security.symbol,
        subject=subject,
    )
    add_to_bulletin(offering.market, section, title, body, offering=offering, document=document, day=day)
