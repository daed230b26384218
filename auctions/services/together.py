"""What is done to one series of an aviso is done to all of them, in one transaction (SER-1, SER-2).

`together` locks every series, in order of primary key, before anything else is locked. Inside it each series
is written as any offering is. An order, or a trade's settlement, locks only its own series.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from auctions.contract import Write
from auctions.contract.actions import Consequences, Figure
from auctions.contract.write import HeldNotice
from auctions.domain import series as series_rules
from auctions.models import Offering, Phase
from auctions.services.arrivals import delay_next_step
from auctions.services.series_notices import send_joined
from auctions.services.writing import writing
from brokers.lib import clock
from brokers.lib.refusals import Conflict, Refusal
from brokers.models import User
from brokers.web.arrival import current_arrival


@dataclass(frozen=True)
class LockedSeries:
    """This holds the locked series of an aviso. The first is the one that the caller asked for."""

    series: list[Offering]
    actor: User | None
    moment: datetime | None
    # Notices wait here to be joined. It is None for a lone offering, which sends its own at once.
    notices: list[HeldNotice] | None = None

    @contextmanager
    def writing(self, offering: Offering) -> Iterator[Write]:
        """Write one series. A refusal from any but the first says which series it is about."""
        placement = offering.placement_id
        with (
            nullcontext() if offering is self.series[0] else _naming_the_series(offering),
            writing(offering, actor=self.actor, arrived_at=self.moment) as write,
        ):
            if write.offering.placement_id != placement:
                raise Conflict(_("Las series del aviso acaban de cambiar. Inténtelo de nuevo."))
            write.held_notices = self.notices
            yield write


# These run before the commit. Each makes the other series follow one, or refuses. The wiring fills the list.
FOLLOWERS: list[Callable[[LockedSeries], None]] = []


@contextmanager
def together(
    offering: Offering, *, actor: User | None, arrived_at: datetime | None = None
) -> Iterator[LockedSeries]:
    """Lock all the series of the offering's aviso. For a lone offering this does nothing by itself."""
    if offering.placement_id is None:
        yield LockedSeries([offering], actor, arrived_at)
        return
    is_arriving = actor is not None and arrived_at is None
    moment = (current_arrival() if is_arriving else arrived_at) or clock.now()
    delay: AbstractContextManager[object] = delay_next_step(offering) if is_arriving else nullcontext()
    with delay, transaction.atomic():
        lock_series(offering)
        others = [each for each in offering.all_series() if each is not offering]
        notices: list[HeldNotice] = []
        held = LockedSeries([offering, *others], actor, moment, notices)
        yield held
        for follow in FOLLOWERS:
            follow(held)
        send_joined(notices)


def lock_series(offering: Offering) -> None:
    """Lock the rows of all the aviso's series until the transaction ends."""
    rows = Offering.objects.filter(placement=offering.placement_id).order_by("pk")
    # The second pass finds a series that was added while the first was waiting.
    for _pass in range(2):
        list(rows.select_for_update(no_key=True).values_list("pk"))


@contextmanager
def _naming_the_series(offering: Offering) -> Iterator[None]:
    """Put the series' name before each problem of a refusal, and detach it from the form's fields."""
    try:
        yield
    except Refusal as refusal:
        refusal.problems = [
            replace(each, message=series_rules.about(offering, each.message), field="")
            for each in refusal.problems
        ]
        raise


Describe = Callable[[Offering, User], Consequences]


def across_series(describe: Describe) -> Describe:
    """Make a function that describes one offering describe every series of its aviso, but the void ones."""

    def describe_all(offering: Offering, user: User) -> Consequences:
        if offering.placement_id is None:
            return describe(offering, user)
        found = [(each, describe(each, user)) for each in offering.all_series() if each.phase != Phase.VOID]
        figures = [
            Figure(series_rules.about(each, label), value)
            for each, own in found
            for label, value in own.figures
        ]
        warnings = dict.fromkeys(str(warning) for _each, own in found for warning in own.warnings)
        return Consequences(figures, [*warnings, _("Se aplica a todas las series del aviso.")])

    return describe_all
