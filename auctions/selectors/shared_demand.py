"""A colocador may let its issuer see the demand at each price, from the close until the result (BB-3)."""

from auctions.contract import CommonState, Procedure
from auctions.contract.roles import issuer_is_client
from auctions.models import Offering
from auctions.models.offerings import LIVE
from brokers.models import Role


def can_be_shared(offering: Offering) -> bool:
    """Return whether the colocador will see a demand that the issuer, its client, would not see anyway."""
    desk = Procedure.of(offering).desk(offering) if offering.is_public and offering.phase in LIVE else None
    readers = desk.readers if desk else ()
    return Role.COLOCADOR in readers and Role.ISSUER not in readers and issuer_is_client(offering)


def is_shared(offering: Offering) -> bool:
    return CommonState.of(offering).shares_demand and can_be_shared(offering)


def is_shared_with(offering: Offering, role: Role | None) -> bool:
    return role == Role.ISSUER and is_shared(offering)
