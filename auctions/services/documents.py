"""Issuing a document fixes what it says. Rendering comes later, off the offering's lock."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext_lazy

from auctions.contract import Write
from auctions.contract.document_parts import in_spanish
from auctions.documents import bulletin, contents
from auctions.documents.joint_acta import joint_acta
from auctions.models import Adjudication, BulletinEntry, Document, Offering
from auctions.selectors.documents import own_acta_audience
from brokers.domain import formats
from brokers.domain.events import event_kind
from brokers.lib import clock
from brokers.lib.periodic_tasks import run_after_commit
from brokers.lib.text import Text
from brokers.models import Market, User
from brokers.services.counters import lock_market, take_numbers

Kind, Audience = Document.Kind, Document.Audience
SERIES_ADJUDICATED = event_kind("series.adjudicated", gettext_lazy("Se adjudicaron juntas las series"))
RENDER_TASK = "render_documents"
# The alphabet has no letters that read as digits, since people copy the code from a printed page.
CODE_ALPHABET = "23456789ABCDEFGHJKMNPQRSTUVWXYZ"
PREFIXES = {Kind.AVISO: "AV", Kind.ACTA: "AC", Kind.ANNULMENT: "AN", Kind.RESULT_NOTICE: "RE"}


def _next_number(market: Market, kind: Document.Kind, at: datetime) -> str:
    year = market.day_of(at).year
    return f"{PREFIXES[kind]}-{market.code}-{year}-{take_numbers(market, f'{kind} {year}')[0]:04d}"


def letterhead(market: Market, at: datetime) -> dict[str, Any]:
    """Return the exchange's identity as it is now, and the time of issue, to add to a snapshot."""
    identity = {
        "exchange": market.official_name,
        "office": market.supervising_office,
        "logo": market.logo_id,
        "signers": market.signers,
    }
    return identity | {"issued": formats.moment(at, market), "is_demo": settings.PRORRATA_DEMO}


def issue(
    market: Market,
    kind: Document.Kind,
    content: dict[str, Any],
    *,
    at: datetime,
    number: str = "",
    **fields: Any,
) -> Document:
    """Store a document with a snapshot of what it says, and queue its rendering."""
    run_after_commit(RENDER_TASK)
    # A later version of a document comes with the letterhead of the first.
    snapshot = content if "exchange" in content else content | letterhead(market, at)
    return Document.objects.create(
        market=market,
        kind=kind,
        number=number or _next_number(market, kind, at),
        code="-".join("".join(secrets.choice(CODE_ALPHABET) for _letter in range(4)) for _group in range(3)),
        snapshot=snapshot,
        issued_at=at,
        **fields,
    )


def issue_once(market: Market, key: str, issue_it: Callable[[], dict[str, Any]]) -> Document:
    """Return the document with this key, or issue it with the arguments that `issue_it` gives."""
    found = Document.objects.filter(key=key).first()
    if found:
        return found
    with in_spanish():
        arguments = issue_it()
    with transaction.atomic():
        lock_market(market)
        return Document.objects.filter(key=key).first() or issue(
            market, key=key, **{"at": clock.now()} | arguments
        )


def _issue_for(write: Write, kind: Document.Kind, content: dict[str, Any], **fields: Any) -> Document:
    return issue(write.offering.market, kind, content, at=write.now, offering=write.offering, **fields)


def issue_aviso(write: Write, *, reason: Text = "", earlier: Offering | None = None) -> Document:
    previous = write.offering.documents.filter(kind=Kind.AVISO).last()
    with in_spanish():
        if joint := _joint_aviso(write):
            return _issue_for(write, Kind.AVISO, joint.snapshot, number=joint.number, cites=previous)
        return _issue_for(write, Kind.AVISO, contents.aviso(write.offering, reason, earlier), cites=previous)


def _joint_aviso(write: Write) -> Document | None:
    """Return the aviso that another series has just issued, if it states this one's terms rightly (SER-1)."""
    offering = write.offering
    if offering.placement_id is None:
        return None
    avisos = Document.objects.filter(offering__placement=offering.placement_id, kind=Kind.AVISO)
    latest = avisos.filter(issued_at=write.now).last()
    if latest is None or avisos.filter(offering=offering, number=latest.number).exists():
        return None
    parts = contents.aviso(offering)["parts"]
    # A replacement starts with what it changes, which only the first series could work out.
    return latest if latest.snapshot["parts"][-len(parts) :] == parts else None


def issue_result(write: Write, result: Adjudication, summary: Text) -> Document:
    """Issue the acta, in its public and full versions, and the result notice. Return the notice."""
    if write.offering.placement_id:
        _conclude_series(write, result)
        with in_spanish():
            return _issue_for(write, Kind.RESULT_NOTICE, contents.result_notice(result, summary))
    with in_spanish():
        acta, notice = contents.acta(result, actor=write.actor), contents.result_notice(result, summary)
    public = _issue_for(write, Kind.ACTA, acta)
    _issue_for(write, Kind.ACTA, acta, number=public.number, audience=Audience.SUPERVISORS)
    return _issue_for(write, Kind.RESULT_NOTICE, notice)


def _conclude_series(write: Write, last: Adjudication) -> None:
    """Once the last series has its result, file one acta and one joint result in each of them (SER-2)."""
    series = write.offering.all_series()
    # The last result's own instance remembers its cash.
    results = [last if result == last else result for each in series for result in each.adjudications.all()]
    if len(results) < len(series):
        return
    with in_spanish():
        acta = joint_acta(results)
    number = _next_number(write.offering.market, Kind.ACTA, write.now)
    allocated = {result.offering.code: result.allocated for result in results}
    for each in series:
        own = replace(write, offering=each)
        own.record(SERIES_ADJUDICATED, acta=number, allocated=allocated)
        for audience in (Audience.PUBLIC, Audience.SUPERVISORS):
            _issue_for(own, Kind.ACTA, acta, number=number, audience=audience)


def issue_annulment(write: Write, reason: str, officers: Sequence[User]) -> Document:
    actas = list(write.offering.documents.filter(kind=Kind.ACTA, audience=Audience.PUBLIC))
    with in_spanish():
        return _issue_for(
            write,
            Kind.ANNULMENT,
            contents.annulment(write.offering, actas, reason, officers, at=write.now),
            cites=actas[0],
        )


def own_acta(public: Document, offering: Offering, user: User) -> Document:
    """Return the version of the acta that lists the orders and awards which this user's firm may see."""
    audience = own_acta_audience(offering, user)
    fields = {"kind": Kind.ACTA, "number": public.number, "offering": offering, "at": public.issued_at}
    own = {"content": public.snapshot, "audience": audience, "broker": user.broker}
    return issue_once(offering.market, f"acta {public.pk} {audience} {user.broker_id}", lambda: fields | own)


def bulletin_edition(market: Market, day: date, entries: Sequence[BulletinEntry]) -> Document:
    """Return the edition of the boletín with the day's entries so far. Each edition cites the one before."""

    def edition() -> dict[str, Any]:
        stem = f"BD-{market.code}-{day:%Y%m%d}"
        earlier = list(market.documents.filter(kind=Kind.BULLETIN, number__startswith=stem))
        return {
            "kind": Kind.BULLETIN,
            "content": bulletin.edition(day, entries),
            "number": f"{stem}-{len(earlier) + 1}",
            "cites": earlier[-1] if earlier else None,
        }

    return issue_once(market, f"bulletin {market.code} {day} {len(entries)}", edition)
