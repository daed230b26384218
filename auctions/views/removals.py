"""The exchange's dashboard asks it to decide on the orders of a suspended broker (OPS-11)."""

from collections.abc import Iterator

from django.utils.translation import gettext_lazy as _

from auctions.contract.terms import Terms
from auctions.models import Proposal
from auctions.selectors.offerings import visible_offerings
from auctions.selectors.removals import REMOVABLE_PHASES, suspended_brokers_in
from auctions.services.proposals import waiting_proposals
from auctions.services.removals import removal_path
from brokers.lib.text import fill
from brokers.models import Broker, User
from brokers.web.dashboard import Task


def orders_of_suspended_brokers(user: User) -> Iterator[Task]:
    if not Broker.objects.filter(market=user.market_id, is_suspended=True).exists():
        return
    for offering in visible_offerings(user).filter(market=user.market_id, phase__in=REMOVABLE_PHASES):
        waiting = waiting_proposals(offering).filter(kind=Proposal.Kind.REMOVAL)
        proposed = [each.values["broker"] for each in waiting if each.values["orders"] is None]
        due = Terms.of(offering).adjudicates_at
        for broker in suspended_brokers_in(offering).exclude(code__in=proposed):
            yield Task(
                fill(
                    _("Decida sobre las órdenes de %(broker)s, que está bajo suspensión"), broker=broker.name
                ),
                removal_path(offering, broker),
                _("Revisar"),
                f"{offering.security.issuer.name} · {offering.code}",
                deadline=due - offering.clock_offset if due > offering.now() else None,
                is_urgent=True,
            )
