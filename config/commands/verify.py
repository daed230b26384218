"""`prorrata verify` checks a dossier or a receipt from the files alone. It loads no Django."""

import argparse
import errno
import re
import sys
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import orjson
from cryptography.utils import CryptographyDeprecationWarning
from cryptography.x509 import Certificate

from auctions.engine import InvalidInput
from auctions.verifier.archive import Archive, Differs, DossierFile, require, require_small
from auctions.verifier.documents import IssuedDocuments
from auctions.verifier.history import History
from auctions.verifier.limits import LARGEST_JSON
from auctions.verifier.receipts import check_receipt
from auctions.verifier.results import Results
from auctions.verifier.series import SharedCeiling
from auctions.verifier.timestamps import check_timestamps
from brokers.lib.characters import clean_line
from brokers.lib.evidence.canonical import digest
from brokers.lib.evidence.signing import Signed, fingerprint
from brokers.lib.evidence.timestamps import certificates_in
from brokers.lib.tables.formats.decoding import decode
from brokers.lib.tables.messages import Unreadable

DIFFERS, UNUSABLE, INCOMPLETE = 1, 2, 3
LONGEST_FINDING = 1000
WRONG_SHAPE = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, StopIteration)
MALFORMED = (*WRONG_SHAPE, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error, InvalidInput, Unreadable)


class Incomplete(Exception):
    """All that the dossier holds is sound, but it declares that some of its documents are lost."""


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser("prorrata verify", description="Checks a dossier, or a receipt alone.")
    parser.add_argument("file", type=Path, help="DOSSIER.zip or RECEIPT.json")
    parser.add_argument("--receipt", type=Path, help="a receipt that must be in the dossier's book")
    parser.add_argument("--key", type=Path, help="the public keys or fingerprints to trust, in hexadecimal")
    parser.add_argument(
        "--authority", type=Path, help="the certificates of the time-stamping authorities to trust, in PEM"
    )
    options = parser.parse_args(arguments)
    # Importing pyHanko gives a warning that has nothing to do with the file, and would read as a finding.
    warnings.filterwarnings("ignore", category=CryptographyDeprecationWarning)
    try:
        for line in _findings(options.file, options.receipt, options.key, options.authority):
            _say(line)
    except OSError as error:
        cause = f"{error.filename or options.file}: {error.strerror}"
        print(f"prorrata verify: {clean_line(cause)}", file=sys.stderr)
        return UNUSABLE
    except MemoryError:
        print("prorrata verify: this machine has too little memory for the dossier.", file=sys.stderr)
        return UNUSABLE
    except Differs as difference:
        _say(f"NOT VERIFIED. {difference}")
        return DIFFERS
    except Incomplete:
        print("NOT VERIFIED. What it holds is sound, but it lacks the documents named above.")
        return INCOMPLETE
    except MALFORMED as error:
        _say(f"NOT VERIFIED. It is damaged, or is no dossier or receipt ({type(error).__name__}: {error}).")
        return DIFFERS
    print("VERIFIED.")
    return 0


def _say(finding: str) -> None:
    """Print one line. It may quote the file, which must not be able to forge a verdict on the terminal."""
    print(clean_line(finding[:LONGEST_FINDING]))


def _findings(
    path: Path, receipt_path: Path | None, key_path: Path | None, authority_path: Path | None
) -> Iterator[str]:
    authorities = _authorities_in(authority_path) if authority_path else None
    trusted = set(re.findall(r"\b[0-9a-f]{64}\b", _text(key_path).lower())) if key_path else None
    with path.open("rb") as file:
        is_dossier = file.read(2) == b"PK" or receipt_path is not None
    if is_dossier:
        yield from _dossier(path, _receipt_in(receipt_path) if receipt_path else None, trusted, authorities)
    else:
        yield from _receipt(_receipt_in(path), trusted)
        if authorities:
            yield "A receipt has no time-stamp. That of its book's root is in the dossier."
    if trusted is None:
        yield "Compare each fingerprint with those that the exchange publishes, or give them with --key."


def _text(path: Path) -> str:
    with path.open("rb") as file:
        content = file.read(LARGEST_JSON + 1)
    if content.startswith(b"%PDF"):
        raise OSError(
            errno.EINVAL, "it is a PDF: save the JSON file attached to it, and verify that", str(path)
        )
    require_small(path.name, len(content))
    return decode(content)[0]


def _authorities_in(path: Path) -> list[Certificate]:
    with path.open("rb") as file:
        content = file.read(LARGEST_JSON)
    try:
        return certificates_in(content)
    except ValueError as error:
        raise OSError(errno.EINVAL, "it holds no certificate in PEM or DER", str(path)) from error


def _receipt_in(path: Path) -> dict[str, Any]:
    """Read a receipt from a file, which may also hold the API's whole answer to an order."""
    content = orjson.loads(_text(path))
    return dict(content.get("receipt", content))


def _signer(what: str, signed: Signed, trusted: set[str] | None) -> str:
    key = signed["signature"]["key"]
    require(
        trusted is None or trusted & {key, fingerprint(key)},
        f"{what} is signed by a key not in --key: {fingerprint(key)}.",
    )
    return f"{what} is signed by the key with fingerprint {fingerprint(key)}"


def _receipt(receipt: dict[str, Any], trusted: set[str] | None) -> Iterator[str]:
    check_receipt(receipt)
    order = receipt["order"]
    yield _signer("The receipt", receipt, trusted)
    yield (
        f"Receipt {order['number']} of {order['broker']} in {order['offering']}: {order['status']}, "
        f"{order['quantity']} at {order['price'] or 'no price of its own'}, received {order['received_at']}."
    )
    if proof := receipt.get("proof"):
        yield _signer("The book's root", proof["seal"], trusted)
        yield f"It is in the book whose root is {proof['seal']['root']}."
    else:
        yield "It has no proof of being in the book: download it again after the close."


def _dossier(
    path: Path,
    receipt: dict[str, Any] | None,
    trusted: set[str] | None,
    authorities: list[Certificate] | None,
) -> Iterator[str]:
    with DossierFile(path) as stream, zipfile.ZipFile(stream) as file:
        archive = Archive(file)
        yield _signer("The dossier", archive.manifest, trusted)
        archive.check_files()
        history = History(archive)
        results, ceiling = Results(history), SharedCeiling(history)
        documents = IssuedDocuments(archive)
        for event in history.events():
            results.hear(event)
            ceiling.read_event(event)
            documents.read_event(event)
        results.finish()
        joint_result = ceiling.finish()
        seals = archive.json("seals.json")
        times = list(check_timestamps(archive, authorities))
        documents.finish()
    yield from dict.fromkeys(_signer("The book's root", seal["statement"], trusted) for seal in seals)
    code, versions = history.offering["code"], len(history.commitments)
    yield f"{code}: {history.event_count} events in one chain, and {versions} order versions."
    yield f"Worked out again, the result is the same: {results.allocated} allocated."
    if joint_result:
        yield joint_result
    yield from times
    for each in documents.lost:
        yield f"INCOMPLETE: {each['name']} was {each['state']} at the portal (SHA-256 {each['sha256']})."
    if receipt:
        yield from (line for line in _receipt(receipt, trusted) if "no proof" not in line)
        require(
            digest(receipt["order"]) in history.commitments,
            "The receipt's order is not in this dossier's book.",
        )
        root = receipt["proof"]["seal"]["root"] if receipt.get("proof") else None
        require(
            root in (None, *history.roots), "The receipt was proven against a root that this dossier lacks."
        )
        status = history.statuses[receipt["order"]["order"]]
        yield f"The receipt's order is in this dossier. Its last version is: {status}."
    if documents.lost:
        raise Incomplete
