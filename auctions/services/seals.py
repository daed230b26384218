"""A seal is the exchange's signature over a whole book, against which each receipt can be proved."""

import secrets

from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from auctions.contract import Write
from auctions.selectors.orders.unrestricted import all_versions
from auctions.verifier.formats import SEAL
from brokers.domain.events import event_kind
from brokers.lib import keyring
from brokers.lib.evidence import merkle

SEALED = event_kind("book.sealed", _("Se firmó la huella del libro"))
BATCH = 20_000


def seal_book(write: Write) -> None:
    """Seal the book, at the close and with each result, unless the last seal covers every version."""
    offering = write.offering
    versions = all_versions(offering)
    last_version = versions.aggregate(last=Max("id"))["last"] or 0
    if offering.seals.filter(last_version=last_version).exists():
        return
    secret = secrets.token_bytes(32)
    branches = merkle.branches_of(versions.values_list("commitment", flat=True).iterator(BATCH), secret)
    root = merkle.root_of(branches)
    offering.seals.create(
        last_version=last_version,
        statement=keyring.signed({"format": SEAL, "offering": offering.code, "at": write.now, "root": root}),
        secret=secret.hex(),
        branches=" ".join(branch.hex() for branch in branches),
    )
    write.record(SEALED, root=root)
