"""An aviso's cap on each investor is applied once, at the close.

Refusing an order at entry would reveal the investor's orders through other brokers.
"""

from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure, Write, display
from auctions.contract.terms import Terms
from auctions.engine.caps import investor_cuts
from auctions.models import OrderVersion
from auctions.selectors.orders.unrestricted import all_versions, engine_book
from auctions.services.order_notices import notify_owners
from auctions.services.versions import append_versions, end_orders, next_version
from brokers.lib.persons import persons_of
from brokers.lib.text import fill

Status = OrderVersion.Status


def apply_investor_cap(write: Write) -> None:
    offering = write.offering
    cap = Terms.of(offering).investor_cap
    if cap is None:
        return
    versions = all_versions(offering)
    identities = list(versions.live().in_time_priority().values_list("investor_identity", flat=True))
    owners = persons_of(identities, offering.market.country)
    persons = [owners[identity] for identity in identities]
    terms = Procedure.of(offering).engine_terms(offering, None)
    kept = {int(each.id): each.kept for each in investor_cuts(terms, engine_book(versions), persons, cap)}
    cut = versions.select_related("broker").in_bulk(list(kept))
    reason = fill(
        _("El aviso limita a cada inversionista a %(cap)s."),
        cap=lazy(display.quantity_with_unit, str)(cap, offering),
    )
    removed = [cut[key] for key, left in kept.items() if not left]
    end_orders(write, removed, Status.REMOVED, reason=reason, cap=cap)
    reduced = [next_version(cut[key], Status.CAPPED, quantity=left) for key, left in kept.items() if left]
    if reduced:
        append_versions(write, reduced, cap=cap)
        notify_owners(write, reduced, reason)
