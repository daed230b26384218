"""This module tells whether a file that a user sent opens as a PDF. Nothing here needs Django."""

import io
from enum import Enum, auto
from typing import Any

from brokers.lib.confined import Failed, run_confined

HEADER_WITHIN = 1024
SECONDS = 20
_END = b"%%EOF"
# A file cut short can still hold the end mark of an earlier revision, or of its first page.
_MOST_AFTER_END = 1024


class PdfFault(Enum):
    NOT_A_PDF = auto()
    DAMAGED = auto()
    PASSWORD = auto()


def pdf_fault(content: bytes) -> PdfFault | None:
    """Return what stops the file from opening, or None if it has pages and each can be found."""
    start = content.find(b"%PDF-", 0, HEADER_WITHIN)
    if start < 0:
        return PdfFault.NOT_A_PDF
    end = content.rfind(_END)
    if end < 0 or len(content[end:].rstrip(b"\0\r\n ")) > _MOST_AFTER_END:
        return PdfFault.DAMAGED
    try:
        return run_confined(_open, content[start : end + len(_END)], seconds=SECONDS)
    except Failed:
        return PdfFault.DAMAGED


def _open(content: bytes) -> PdfFault | None:
    # Only the confined process needs pyHanko, which is slow to import.
    from pyhanko.pdf_utils.crypt import AuthStatus, StandardSecurityHandler
    from pyhanko.pdf_utils.reader import PdfFileReader

    reader = PdfFileReader(io.BytesIO(content), strict=False)
    # A file that only restricts copying or printing is encrypted too, with an empty password.
    if reader.encrypted and (
        not isinstance(reader.security_handler, StandardSecurityHandler)
        or reader.decrypt("").status == AuthStatus.FAILED
    ):
        return PdfFault.PASSWORD
    return None if _count_pages(reader.root["/Pages"]) else PdfFault.DAMAGED


def _count_pages(node: Any) -> int:
    """Raise if a page or its content is missing. A tree that contains itself ends in RecursionError."""
    from pyhanko.pdf_utils.generic import StreamObject

    if "/Kids" in node:
        kids = node["/Kids"]
        return sum(_count_pages(kids[index]) for index in range(len(kids)))
    if node["/Type"] != "/Page":
        raise ValueError("not a page")
    contents = node["/Contents"] if "/Contents" in node else []  # noqa: SIM401 (`get` leaves references unresolved)
    streams = (
        [contents[index] for index in range(len(contents))] if isinstance(contents, list) else [contents]
    )
    if not all(isinstance(stream, StreamObject) for stream in streams):
        raise ValueError("a page has lost its content")
    return 1
