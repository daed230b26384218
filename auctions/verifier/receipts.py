"""These functions check a signed receipt, and the signed root of the book that it belongs to."""

from typing import Any

from auctions.verifier.archive import require
from auctions.verifier.formats import RECEIPT, SEAL
from brokers.lib.evidence import merkle
from brokers.lib.evidence.canonical import digest
from brokers.lib.evidence.signing import Signed, is_signed


def check_seal(seal: Signed, offering: str) -> None:
    require(seal["format"] == SEAL and is_signed(seal), "The signature of the book's root does not hold.")
    require(seal["offering"] == offering, "The signed root is another offering's.")


def check_receipt(receipt: dict[str, Any]) -> None:
    require(receipt["format"] == RECEIPT and is_signed(receipt), "The receipt's signature does not hold.")
    if proof := receipt.get("proof"):
        check_seal(proof["seal"], receipt["order"]["offering"])
        reached = merkle.root_from(digest(receipt["order"]), proof["path"])
        require(reached == proof["seal"]["root"], "The receipt's proof does not lead to the signed root.")
