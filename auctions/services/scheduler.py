"""Running what is due. The database says what that is; the queue only wakes a worker to ask."""

from datetime import timedelta

from django.conf import settings
from django.utils.translation import gettext_lazy as _

from auctions.models import Offering
from auctions.selectors import schedule
from auctions.services.versions import arrivals_lock
from auctions.services.writing import writing
from brokers import backlog, clock
from brokers.database.named_locks import held_alone_if_free
from brokers.models import User
from brokers.refusals import Forbidden, Refusal
from brokers.services.audit import event_kind

CLOCK_MOVED = event_kind("demo.clock_moved", _("La demostración adelantó el reloj de la oferta"))


def due_offerings() -> list[int]:
    due = Offering.objects.filter(next_due_at__lte=clock.now())
    return list(due.order_by("next_due_at").values_list("pk", flat=True))


def run_due_steps(offering_id: int) -> None:
    """Each step commits by itself. If another worker is at this offering, it is left to them."""
    with held_alone_if_free(f"steps:{offering_id}") as is_ours:
        while is_ours and _run_next_step(offering_id):
            pass


def _run_next_step(offering_id: int) -> bool:
    """Whether to look again."""
    offering = Offering.objects.select_related("market", "security__issuer").get(pk=offering_id)
    step = schedule.next_step(offering)
    if not (step and step.waits_for_orders and schedule.due_time(offering, step) <= clock.now()):
        return _run_if_due(offering, has_waited=False)
    # An order that arrived on time may still be waiting for a thread or for the lock. The next sweep retries.
    if backlog.is_anyone_waiting_from_before(step.at - offering.clock_offset):
        return False
    with held_alone_if_free(arrivals_lock(offering)) as is_quiet:
        return is_quiet and _run_if_due(offering, has_waited=True)


def _run_if_due(offering: Offering, *, has_waited: bool) -> bool:
    with writing(offering, actor=None) as write:
        locked = write.offering
        step = schedule.next_step(locked)
        if step is None or schedule.due_time(locked, step) + locked.clock_offset > write.now:
            return False
        if has_waited or not step.waits_for_orders:
            step.run(write)
            locked.steps_done = [*locked.steps_done, schedule.step_key(step)]
        return True


def skip_to_next_step(offering: Offering, *, actor: User) -> None:
    """The demo's control. It only moves this offering's clock: the worker then does the step as always."""
    if not settings.PRORRATA_DEMO:
        raise Forbidden(_("Solo la demostración permite adelantar el reloj."))
    with writing(offering, actor=actor) as write:
        step = schedule.next_step(write.offering)
        if step is None:
            raise Refusal(_("Esta oferta no tiene ningún paso programado."))
        write.record(CLOCK_MOVED, to=step.at)
        write.offering.clock_offset += max(step.at - write.now, timedelta())
