"""What keeps a trial from being sent as an instruction: it must be fair to those who name no price."""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext_lazy as _

from auctions.contract import display
from auctions.contract.terms.common import Terms
from auctions.domain.trials import Trial
from auctions.models import Offering
from brokers.lib.refusals import Problem
from brokers.lib.text import fill

RULE = "BB-9"


def objections_to(trial: Trial, offering: Offering, open_segments: Sequence[str]) -> list[Problem]:
    """Return why the trial cannot be an instruction. The orders of `open_segments` are not in it."""
    return [
        *_price_not_formed_by_the_book(trial, offering, open_segments),
        *_minimums_cut(trial, offering),
        *_minimums_at_risk(trial, offering, open_segments),
    ]


def _price_not_formed_by_the_book(
    trial: Trial, offering: Offering, open_segments: Sequence[str]
) -> Iterator[Problem]:
    terms, demand = trial.terms, trial.demand.overall
    if terms.price is None or not (terms.takers or open_segments or demand.unpriced.eligible):
        return
    # An order that the criteria exclude forms no price.
    best = next((step.price for step in demand.steps if step.price is not None and step.eligible), None)
    limit = terms.base if best is None else best
    if limit is None:
        yield Problem(_("No hay órdenes con precio ni base que formen el precio."), RULE, "price")
    elif terms.is_worse(limit, terms.price):
        message = (
            _("Sin órdenes con precio, el corte debe ser la base: %(limit)s.")
            if best is None
            else _("El corte no puede ir más allá de la mejor orden con precio: %(limit)s.")
        )
        yield Problem(fill(message, limit=display.price(limit, offering)), RULE, "price")


def _minimums_cut(trial: Trial, offering: Offering) -> Iterator[Problem]:
    for taker in trial.terms.takers:
        demand = trial.demand.segments.get(taker.segment)
        if demand is None or demand.eligible == demand.asked:
            continue
        due = min(taker.quantity, demand.asked)
        # A void trial awards nothing, whatever the criteria leave.
        left = demand.eligible if trial.result.reason else trial.segments[taker.segment].awarded
        if left < due:
            message = _("Los criterios dejan a «%(name)s» con %(left)s, y tiene garantizado %(due)s.")
            figures = {
                "left": display.quantity_with_unit(left, offering),
                "due": display.quantity_with_unit(due, offering),
            }
            yield Problem(fill(message, name=taker.segment, **figures), RULE, "criteria")


def _minimums_at_risk(trial: Trial, offering: Offering, open_segments: Sequence[str]) -> Iterator[Problem]:
    """An open segment's orders are sealed and more may come, so any criterion could cut its minimum."""
    smallest_order = Terms.of(offering).minimum_order or Terms.of(offering).multiple
    reached = {criterion.segment for criterion in trial.terms.criteria if criterion.below > smallest_order}
    for name in open_segments:
        if reached & {"", name}:
            message = _(
                "«%(name)s» sigue abierto y un criterio podría dejarlo bajo su mínimo. "
                "Limite los criterios a los segmentos ya cerrados."
            )
            yield Problem(fill(message, name=name), RULE, "criteria")
