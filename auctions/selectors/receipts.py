"""Receipts are signed when asked for, never under the lock: the chain already commits to what they say."""

from auctions.models import Offering, OrderVersion
from auctions.selectors.orders.unrestricted import all_versions
from auctions.verifier.formats import RECEIPT
from brokers.lib import keyring
from brokers.lib.evidence import merkle
from brokers.lib.evidence.signing import Signed


def receipt_of(version: OrderVersion, offering: Offering) -> Signed:
    order = version.record(offering.code, version.broker.code)
    return keyring.signed({"format": RECEIPT, "number": version.receipt_number, "order": order})


def proven_receipt_of(version: OrderVersion, offering: Offering) -> Signed:
    """Return the receipt with the proof that it is in the sealed book, or alone if the book is not sealed."""
    receipt = receipt_of(version, offering)
    seal = offering.seals.filter(last_version__gte=version.pk).first()
    if seal is None:
        return receipt
    leaf = version.commitment
    neighbours = all_versions(offering).filter(pk__lte=seal.last_version, commitment__startswith=leaf[:2])
    path = merkle.path_of(
        leaf,
        list(neighbours.values_list("commitment", flat=True)),
        [bytes.fromhex(branch) for branch in seal.branches.split()],
        bytes.fromhex(seal.secret),
    )
    return receipt | {"proof": {"seal": seal.statement, "path": path}}
