"""Every order passes the one list of checks in `_checks`, whichever way it came in.

A form, a file, the API, an amendment, a group and the exchange's own entry all end in `check_entry`.
`entry_problems` runs the same list ahead of time, for a preview.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from django.utils.translation import gettext_lazy as _

from auctions.contract import OrderInput, Procedure, Write
from auctions.models import Offering
from auctions.selectors.guards import (
    RULE,
    guard_of,
    guard_problems,
    needs_approval,
    order_limits,
    size_problems,
)
from brokers.lib.refusals import Problem, Refusal, refuse_if_any
from brokers.models import Broker


class NeedsApproval(Refusal):
    """The order is valid, but waits for a colleague's approval."""


def check_entry(
    write: Write,
    broker: Broker,
    orders: Sequence[OrderInput],
    *,
    is_approved: bool = False,
    found: list[Problem] | None = None,
) -> None:
    """Refuse the orders at the first check that fails, with all the problems of that check.

    Pass `found` if `order_problems` already ran on the same terms, so that it does not run under the lock.
    """
    for problems in _checks(write.offering, write.now, broker, orders, found):
        refuse_if_any(problems)
    if not is_approved and needs_approval(write.offering, broker):
        raise NeedsApproval(_("Su firma exige que un colega apruebe la orden."), rule=RULE)


def entry_problems(offering: Offering, broker: Broker, order: OrderInput) -> list[Problem]:
    """Return every problem that would refuse the order if it were sent now."""
    return [each for problems in _checks(offering, offering.now(), broker, [order]) for each in problems]


def batch_problems(offering: Offering, broker: Broker, orders: Sequence[OrderInput]) -> list[Problem]:
    """Return what would refuse the orders now whatever their figures: the time, or the broker's standing."""
    checks = _checks(offering, offering.now(), broker, orders, found=[])
    return list({str(each): each for problems in checks for each in problems}.values())


def _checks(
    offering: Offering,
    at: datetime,
    broker: Broker,
    orders: Sequence[OrderInput],
    found: list[Problem] | None = None,
) -> Iterator[Iterable[Problem]]:
    """Yield the problems of each check in turn: the time, then the broker, then each order."""
    procedure = Procedure.of(offering)
    if not orders:
        yield [Problem(_("No hay ninguna orden que ingresar."), procedure.rules.entry)]
    for segment in {order.segment for order in orders}:
        yield procedure.timing_problems(offering, at, segment)
    yield procedure.entrant_problems(offering, broker)
    yield order_problems(offering, broker, orders) if found is None else found


def order_problems(offering: Offering, broker: Broker, orders: Sequence[OrderInput]) -> list[Problem]:
    """Return what is wrong with each order in itself. If there are several, `row` is the order's index."""
    procedure, problems, guard = Procedure.of(offering), [], guard_of(offering, broker)
    limits = order_limits(broker)
    largest = limits.get(offering.security.currency) if limits else None
    for index, order in enumerate(orders):
        found = list(procedure.order_problems(offering, order))
        if guard:
            found += guard_problems(offering, guard, order)
        if largest is not None:
            found += size_problems(offering, largest, guard, order)
        if order.investor and (order.investor.broker_id != broker.pk or not order.investor.is_active):
            found.append(
                Problem(_("No es uno de sus inversionistas activos."), procedure.rules.entry, "investor")
            )
        problems += [replace(problem, row=index) for problem in found] if len(orders) > 1 else found
    return problems
