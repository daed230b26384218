"""A periodic task keeps each finished offering's summary in step with its trades, for the reports."""

from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from auctions.contract.document_parts import in_spanish
from auctions.models import Document
from auctions.services.documents import issue
from auctions.services.failures import offering_job
from brokers.lib import clock
from brokers.lib.evidence.canonical import digest
from brokers.lib.periodic_tasks import run_after_commit
from brokers.lib.refusals import Refusal
from brokers.models import Broker, Market
from brokers.services.counters import lock_market
from brokers.services.failures import run_jobs
from settlement.downloads.statistics.monthly import monthly_report
from settlement.models import ClientShare, Reclassification, Summary, Trade
from settlement.selectors.statistics.report import reported_months
from settlement.selectors.statistics.summaries import NEVER_SUMMARISED, outdated_offerings
from settlement.selectors.statistics.summarising import BATCH, summarise

SUMMARY_TASK = "summarise_offerings"
# After an upgrade there may be years to summarise, and documents and mail wait for the same worker.
TURN_SECONDS = 5
MOST_IN_A_TURN = 1000


def summarise_offerings(seconds: float | None = TURN_SECONDS) -> None:
    for change in Reclassification.objects.all():
        _outdate(change)
    problem = _("no se pudieron actualizar las estadísticas")
    waiting = outdated_offerings().filter(is_booking=False)[:MOST_IN_A_TURN]
    jobs = (offering_job(each.pk, each, problem, partial(store_summary, each)) for each in waiting)
    run_jobs(SUMMARY_TASK, jobs, seconds=seconds)


def store_summary(offering: Any) -> None:
    """Summarise one of the `outdated_offerings`. The trades are read with no lock and in no transaction."""
    summarise(offering, offering.last_change, is_for_storing=True).save()


def note_reclassification(broker: Broker, investors: Sequence[int], **_details: object) -> None:
    Reclassification.objects.create(broker=broker, investors=investors)
    run_after_commit(SUMMARY_TASK)


def _outdate(change: Reclassification) -> None:
    """Mark as out of date the summaries of the offerings that these investors took part in."""
    own = Trade.objects.filter(Q(buyer=change.broker_id) | Q(seller=change.broker_id)).order_by()
    offerings: set[int] = set()
    for start in range(0, len(change.investors), BATCH):
        investors = change.investors[start : start + BATCH]
        offerings.update(own.filter(investor__in=investors).values_list("offering", flat=True).distinct())
        shares = ClientShare.objects.filter(investor__in=investors)
        offerings.update(shares.values_list("trade__offering", flat=True))
    with transaction.atomic():
        Summary.objects.filter(pk__in=offerings).update(sequence=NEVER_SUMMARISED)
        change.delete()


def monthly_edition(market: Market, month: date) -> Document:
    """Return the month's report. If its figures have changed, issue a new edition that cites the last."""
    if month not in reported_months(market):
        raise Refusal(
            _("Solo hay informes desde el mes del primer resultado hasta el actual."), field="month"
        )
    with in_spanish():
        content = monthly_report(market, month)
    kind, stem = Document.Kind.STATISTICS, f"IM-{market.code}-{month:%Y%m}"
    editions = market.documents.filter(kind=kind, number__startswith=stem).defer("snapshot")
    fingerprint, last = digest(content)[:32], editions.last()
    if last and str(last.key).endswith(fingerprint):
        return last
    with transaction.atomic():
        # Another request may have issued an edition meanwhile, with these figures or with others.
        lock_market(market)
        last = editions.last()
        if last and str(last.key).endswith(fingerprint):
            return last
        number = f"{stem}-{editions.count() + 1}"
        key = f"{number} {fingerprint}"
        return issue(market, kind, content, at=clock.now(), number=number, key=key, cites=last)
