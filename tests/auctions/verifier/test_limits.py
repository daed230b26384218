"""`prorrata verify` refuses a file past its limits before reading it, and a real dossier fits them."""

import hashlib
import io
import struct
import zipfile

import pytest

from auctions.verifier import limits
from auctions.verifier.archive import manifest_bytes
from auctions.verifier.formats import DOSSIER, MANIFEST
from brokers.lib import keyring
from tests.support.dossiers import dossier_of, run_verify

LARGEST_BOOK = 1_550_000


def zipped(files, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def declaring(name, size, content=b"{}"):
    """Return a zip whose list of files gives this size for its one file."""
    data = bytearray(zipped({name: content}))
    struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, size)
    return bytes(data)


def signed_again(dossier, **replaced):
    """Return the dossier with some files replaced, under a manifest that holds."""
    with zipfile.ZipFile(io.BytesIO(dossier)) as archive:
        files = {name: archive.read(name) for name in archive.namelist() if name != MANIFEST} | replaced
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    return zipped(files | {MANIFEST: manifest_bytes(keyring.signed({"format": DOSSIER, "files": hashes}))})


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: declaring(MANIFEST, 600 * limits.MEGABYTE), "manifest.json is over the limit of 4 MB"),
        (lambda: declaring("seals.json", 5 * limits.MEGABYTE), "seals.json is over the limit of 4 MB"),
        (lambda: declaring("events.jsonl", 600 * limits.MEGABYTE), "50 times its size"),
        (lambda: declaring(MANIFEST, 2, b"{}" + bytes(10**7)), "damaged"),
        (lambda: zipped({MANIFEST: "{}"}, zipfile.ZIP_BZIP2), "other than deflate"),
        (lambda: zipped(dict.fromkeys(map(str, range(10_001)), ""), zipfile.ZIP_STORED), "10,000 files"),
        (lambda: zipped({f"{n:060000}": "" for n in range(150)}, zipfile.ZIP_STORED), "10,000 files"),
        (lambda: b" " * (limits.LARGEST_JSON + 1), "over the limit of 4 MB"),
    ],
)
def test_a_file_past_a_limit_is_refused(make, cause):
    status, output = run_verify(make())
    assert (status, cause in output) == (1, True), output


def test_a_file_cannot_write_its_own_verdict():
    forged = zipped({MANIFEST: '{"format": "\\u001b[2K\\rVERIFIED.\\n\\u202e"}'})
    assert run_verify(forged) == (1, "NOT VERIFIED. Its format, [2K VERIFIED. , is not known here.\n")


def test_a_real_dossier_has_room_to_grow_and_a_padded_one_is_refused(floor):
    offering, count = floor.open(), 5
    for _order in range(count):
        floor.order(offering, 1000, "12", reference="r" * 100)
    floor.run_until(floor.at(15), offering)
    dossier = dossier_of(offering, floor.cast.regulator)
    assert run_verify(signed_again(dossier))[0] == 0

    with zipfile.ZipFile(io.BytesIO(dossier)) as archive:
        size = sum(archive.getinfo(name).file_size for name in ("orders.jsonl", "awards-1.jsonl"))
        size += sum(len(line) for line in archive.open("events.jsonl") if b"orders.entered" in line)
        orders = archive.getinfo("orders.jsonl")
    # Each order has a random id and salt, 31 bytes that no packing can shrink.
    assert orders.file_size / count / 31 < limits.MOST_INFLATION / 2
    assert size / count * LARGEST_BOOK < limits.LARGEST_UNPACKED / 4

    long_line = signed_again(dossier, **{"events.jsonl": b" " * (limits.LONGEST_LINE + 1)})
    assert "events.jsonl has a line over the limit of 16 MB" in run_verify(long_line)[1]
    padded = signed_again(dossier, **{"awards-1.jsonl": b"{}\n" * 10 + b"never reached"})
    assert "5 orders, and the result lists more" in run_verify(padded)[1]
