"""This module checks a dossier's time-stamps. The token of the file `NAME` is `timestamps/NAME.tst`."""

import hashlib
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from cryptography.x509 import Certificate

from auctions.verifier.archive import Archive, Differs, require
from auctions.verifier.formats import PROSPECTUS, TOKENS, root_name, token_name
from brokers.lib.evidence.canonical import canonical
from brokers.lib.evidence.timestamps import BadToken, Stamp, check_token

CLOCKS_MAY_DIFFER_BY = timedelta(minutes=1)


def check_timestamps(archive: Archive, trusted: Sequence[Certificate] | None) -> Iterator[str]:
    """Check every token of a dossier whose files are known to match its manifest. Yield what they prove."""
    files: dict[str, str] = archive.manifest["files"]
    roots = {
        root_name(number): seal["statement"] for number, seal in enumerate(archive.json("seals.json"), 1)
    }
    for name, statement in roots.items():
        digest = hashlib.sha256(canonical(statement)).hexdigest()
        require(files.get(name, digest) == digest, f"{name} is not the signed root in seals.json.")
    pdfs = [name for name in files if name.startswith("documents/") and not name.startswith(PROSPECTUS)]
    stamped = [name for name in (*roots, *pdfs) if name in files and token_name(name) in files]
    for stray in {name for name in files if name.startswith(TOKENS)} - set(map(token_name, stamped)):
        raise Differs(f"{stray} is the time-stamp of no root or document in the dossier.")
    if not stamped:
        if trusted is not None:
            yield "It has no time-stamps, so its times are the portal's own word."
        return

    stamps = {name: _stamp_of(archive, name, trusted) for name in stamped}
    for authority, fingerprint in dict.fromkeys(
        (each.authority, each.fingerprint) for each in stamps.values()
    ):
        yield f"Time-stamps are by {authority}, whose certificate has the fingerprint {fingerprint}"
    for name in (*roots, *pdfs):
        if name not in stamps:
            yield f"{name} has no time-stamp yet."
        elif name in roots:
            yield from _root_findings(roots[name], stamps[name])
        else:
            yield f"{name} existed by {stamps[name].at.isoformat()}."
    if trusted is None:
        yield "Anyone can make a time-stamp. Give --authority the certificate of an authority that you trust."
    else:
        yield "Every time-stamp leads to a certificate in --authority."


def _stamp_of(archive: Archive, name: str, trusted: Sequence[Certificate] | None) -> Stamp:
    try:
        return check_token(archive.whole(token_name(name)), archive.manifest["files"][name], trusted)
    except BadToken as fault:
        raise Differs(f"The time-stamp of {name} {fault}.") from fault


def _root_findings(statement: dict[str, Any], stamp: Stamp) -> Iterator[str]:
    yield f"The root {statement['root']}, dated {statement['at']}, existed by {stamp.at.isoformat()}."
    if stamp.at < datetime.fromisoformat(statement["at"]) - CLOCKS_MAY_DIFFER_BY:
        yield "WARNING: that is before its own date, so the portal's clock was ahead of the authority's."
