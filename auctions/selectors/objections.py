"""These checks say what keeps a choice at the desk from being tried, or a trial from being sent.

An instruction must fit the aviso, and be fair to the orders that name no price.
"""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure, display
from auctions.contract.terms import Terms
from auctions.domain import yields
from auctions.domain.order_checks import off_multiple, price_faults
from auctions.domain.trials import Trial
from auctions.models import Offering
from auctions.models.decisions import Choice
from auctions.selectors.orders.unrestricted import live_orders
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
    terms, demand, rule = trial.terms, trial.demand.overall, Procedure.of(offering).rules.unpriced
    # Orders with no price pay the winners' average. With no priced winner, the desk's cut-off would set it.
    is_unformed = trial.result.allocated and trial.result.book_cutoff is None
    if terms.price is None and is_unformed and terms.base != Terms.of(offering).base:
        message = _(
            "Ninguna orden con precio recibe nada, y las demás pagan su promedio. Cambie el corte o el monto."
        )
        yield Problem(message, rule, "price")
    if terms.price is None or not (terms.takers or open_segments or demand.unpriced.eligible):
        return
    # An order that the criteria exclude forms no price.
    best = next((step.price for step in demand.steps if step.price is not None and step.eligible), None)
    limit = terms.base if best is None else best
    if limit is None:
        yield Problem(_("No hay órdenes con precio ni base que formen el precio."), rule, "price")
    elif terms.is_worse(limit, terms.price):
        message = (
            _("Sin órdenes con precio, el corte debe ser la base: %(limit)s.")
            if best is None
            else _("El corte no puede ir más allá de la mejor orden con precio: %(limit)s.")
        )
        yield Problem(fill(message, limit=yields.price(limit, offering)), rule, "price")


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
            kept, owed = display.quantity_with_unit(left, offering), display.quantity_with_unit(due, offering)
            yield Problem(fill(message, name=taker.segment, left=kept, due=owed), RULE, "criteria")


def _minimums_at_risk(trial: Trial, offering: Offering, open_segments: Sequence[str]) -> Iterator[Problem]:
    """Yield a problem for each open segment that a criterion reaches, as it could cut later orders."""
    terms = Terms.of(offering)
    smallest_order = terms.minimum_order or terms.multiple
    reached = {criterion.segment for criterion in trial.terms.criteria if criterion.below > smallest_order}
    for name in open_segments:
        if reached & {"", name}:
            message = _(
                "«%(name)s» sigue abierto y un criterio podría dejarlo bajo su mínimo. "
                "Limite los criterios a los segmentos ya cerrados."
            )
            yield Problem(fill(message, name=name), RULE, "criteria")


def choice_problems(offering: Offering, chosen: Choice) -> Iterator[Problem]:
    """Yield what the aviso forbids in the quantity, price and criteria chosen at the desk."""
    procedure, terms = Procedure.of(offering), Terms.of(offering)
    desk = procedure.desk(offering)
    if desk is None:
        yield Problem(_("Esta oferta se adjudica automáticamente."), procedure.rules.adjudication)
        return
    smallest = terms.minimum_total or terms.multiple
    if not smallest <= chosen.quantity <= desk.largest_quantity:
        least, most = (
            display.quantity_text(smallest, offering),
            display.quantity_text(desk.largest_quantity, offering),
        )
        message = _("La cantidad debe estar entre %(least)s y %(most)s.")
        yield Problem(fill(message, least=least, most=most), desk.rule, "quantity")
    elif chosen.quantity % terms.multiple:
        yield Problem(off_multiple(offering), desk.rule, "quantity")
    elif not desk.sets_price and chosen.quantity <= (taken := taken_before_any_price(offering)):
        message = _("Las %(orders)s se llevarían todo sin formar precio. Adjudique más de %(taken)s.")
        orders, amount = terms.market_order_words.many, display.quantity_text(taken, offering)
        yield Problem(fill(message, orders=orders, taken=amount), desk.rule, "quantity")
    if chosen.price is not None and not desk.sets_price:
        yield Problem(_("El corte lo fija el libro."), desk.rule, "price")
    elif chosen.price is not None:
        faults = price_faults(offering, chosen.price, follows_tick=desk.follows_tick)
        yield from (Problem(message, desk.rule, "price") for message in faults)
    if chosen.criteria and not desk.sets_criteria:
        yield Problem(_("Este procedimiento no permite excluir ni reducir órdenes."), desk.rule, "criteria")


def taken_before_any_price(offering: Offering) -> int:
    """Return what market orders get ahead of the priced ones, where no base could price them instead."""
    terms = Terms.of(offering)
    if terms.base is not None or not terms.market_limit:
        return 0
    # The desk shows this figure, so a segment that is still sealed must not move it.
    book = live_orders(offering).exclude(segment__in=Procedure.of(offering).sealed_segments(offering))
    if not book.exclude(price=None).exists():
        return 0
    return min(terms.market_limit, sum(book.filter(price=None).values_list("quantity", flat=True)))
