"""What would refuse an order."""

from collections.abc import Sequence
from dataclasses import replace

from django.utils.translation import gettext_lazy as _

from auctions.contract.answers import OrderInput
from auctions.contract.procedure import Procedure
from auctions.models import Offering
from auctions.selectors.guards import guard_of, guard_problems
from brokers.lib.refusals import Problem
from brokers.models import Broker


def order_problems(offering: Offering, broker: Broker, orders: Sequence[OrderInput]) -> list[Problem]:
    """What is wrong with each order in itself. `row` is its index, where there are several."""
    procedure, problems, guard = Procedure.of(offering), [], guard_of(offering, broker)
    for index, order in enumerate(orders):
        found = list(procedure.order_problems(offering, order))
        if guard:
            found += guard_problems(offering, guard, order)
        if order.investor and (order.investor.broker_id != broker.pk or not order.investor.is_active):
            found.append(
                Problem(_("No es uno de sus inversionistas activos."), procedure.rules.entry, "investor")
            )
        problems += [replace(problem, row=index) for problem in found] if len(orders) > 1 else found
    return problems


def entry_problems(offering: Offering, broker: Broker, order: OrderInput) -> list[Problem]:
    """What would refuse it if it were sent now."""
    procedure = Procedure.of(offering)
    return [
        *procedure.timing_problems(offering, offering.now(), order.segment),
        *procedure.entrant_problems(offering, broker),
        *order_problems(offering, broker, [order]),
    ]
