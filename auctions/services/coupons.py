"""The coupon or spread that an auction sets is kept in its own copy of the security and in the register."""

from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from auctions.contract import Write
from auctions.domain import cash
from auctions.models import Adjudication, Offering, Security
from auctions.models.offerings import NOTHING_PLACED
from brokers.domain.events import event_kind
from brokers.services.audit import record_in_market
from brokers.services.counters import lock_market

COUPON_RELEASED = event_kind("security.coupon_released", _("Se retiró el cupón de una subasta anulada"))


def record_coupon(offering: Offering, coupon: Decimal | None) -> None:
    """Store the coupon or spread that the auction set, if it sets one. The caller saves the offering."""
    if (term := cash.TERM_SET_BY.get(cash.basis_of(offering))) is None:
        return
    offering.amend_frozen_security(**{term: coupon})
    if coupon is not None:
        lock_market(offering.market)
        Security.objects.filter(pk=offering.security_id).update(**{term: coupon})


def release_coupon(write: Write, **_details: object) -> None:
    """Remove an annulled auction's coupon from the register, unless another offering relies on it.

    A reopening that was published with that coupon sells a bond that pays it, so the register keeps the
    coupon until the reopening too has ended with nothing placed.
    """
    offering = write.offering
    if offering.phase not in NOTHING_PLACED or not offering.is_public or not offering.security.is_debt:
        return
    lock_market(offering.market)
    security = offering.registered_security
    basis = "spread" if security.is_floating else "coupon"
    term = cash.TERM_SET_BY[basis]
    rate = getattr(security, term)
    others = security.offerings.exclude(pk=offering.pk).exclude(published_on=None)
    if rate is None or any(
        getattr(other.security, term) is not None for other in others.exclude(phase__in=NOTHING_PLACED)
    ):
        return
    results = Adjudication.objects.filter(offering__security=security).select_related("offering")
    if any(each.cutoff == rate and cash.basis_of(each.offering) == basis for each in results):
        Security.objects.filter(pk=security.pk).update(**{term: None})
        record_in_market(
            offering.market, COUPON_RELEASED, actor=write.actor, isin=security.isin, offering=offering.code
        )
