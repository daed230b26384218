"""Acceptances cannot add up to more shares than the other shareholders own (OPA-9)."""

from collections.abc import Sequence

from django.db.models import QuerySet, Sum
from django.utils.translation import gettext_lazy as _

from auctions.contract import Write
from auctions.contract.roles import users_with_role
from auctions.models import Offering, OrderVersion
from auctions.procedures.santiago.terms import TenderTerms
from auctions.selectors.orders.unrestricted import all_versions, live_orders
from brokers.domain import formats
from brokers.lib.refusals import Refusal
from brokers.lib.text import fill
from brokers.models import Role


def _shares_in(versions: QuerySet[OrderVersion]) -> int:
    return versions.aggregate(shares=Sum("quantity"))["shares"] or 0


def tendered(offering: Offering) -> int:
    """Return the shares of all the acceptances that stand."""
    return _shares_in(live_orders(offering))


def unbacked_shares(offering: Offering) -> int:
    """Return by how many shares the acceptances exceed those that the offeror does not hold."""
    return max(0, tendered(offering) - TenderTerms.of(offering).shares_of_others)


def warn_if_newly_unbacked(write: Write, versions: Sequence[OrderVersion]) -> None:
    """Notify the exchange if these are the acceptances that take the book over the limit."""
    excess = unbacked_shares(write.offering)
    if not excess:
        return
    replaced = all_versions(write.offering).filter(pk__in={each.replaces_id for each in versions} - {None})
    if sum(each.quantity for each in versions if each.is_live) - _shares_in(replaced) >= excess:
        warn_the_exchange(write, excess)


def warn_the_exchange(write: Write, excess: int) -> None:
    body = _(
        "Las aceptaciones superan en %(excess)s las acciones que el oferente no controla. "
        "No habrá calce hasta que la bolsa retire las que no tienen respaldo (OPA-9)."
    )
    write.notify(
        users_with_role(write.offering, Role.EXCHANGE),
        _("hay aceptaciones sin respaldo"),
        fill(body, excess=formats.number(excess, write.offering.market)),
    )


def require_backed(offering: Offering) -> None:
    if unbacked_shares(offering):
        message = _(
            "Las aceptaciones superan las acciones que el oferente no controla. "
            "Podrá comunicar el resultado cuando la bolsa retire las que no tienen respaldo."
        )
        raise Refusal(message, rule="OPA-9")
