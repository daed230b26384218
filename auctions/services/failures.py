"""A background job that fails on one offering is reported to the exchange without giving away a draft."""

from collections.abc import Callable, Iterable
from functools import partial

from django.utils.translation import gettext_lazy as _

from auctions.contract.write import about
from auctions.models import Offering
from auctions.selectors.offerings import visible_offerings
from brokers.lib.text import Text, fill
from brokers.models import Role, User
from brokers.services.failures import Job, Subject, run_jobs


def run_for_offerings(
    work: str, problem: Text, offerings: Iterable[Offering], run: Callable[[Offering], object]
) -> None:
    """Run some work for every offering that awaits it. If one fails, the exchange reads `problem`."""
    run_jobs(work, (offering_job(each.pk, each, problem, partial(run, each)) for each in offerings))


def offering_job(key: object, offering: Offering, problem: Text, run: Callable[[], object]) -> Job:
    """Return a job for `run_jobs`, for work of which one offering may have several pieces."""
    return Job(str(key), run, partial(describe_failure, offering, problem))


def describe_failure(offering: Offering, problem: Text) -> Subject:
    """Return the exchange's notice of a failure. It names the offering only if the exchange may see it."""
    officer = User(role=Role.EXCHANGE, market=offering.market)
    if not visible_offerings(officer).filter(pk=offering.pk).exists():
        return Subject(_("Falló una tarea automática de un aviso en borrador"), offering.market)
    title = fill("%(code)s: %(problem)s", code=offering.code, problem=problem)
    path = offering.get_absolute_url()
    return Subject(title, offering.market, offering.code, offering.is_public, path, about(offering.security))
