"""This module prints a snapshot as PDF/A.

WeasyPrint is slow to load and not thread-safe, so it is imported on first use and runs under a lock.
"""

import atexit
import io
import threading
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from django.conf import settings
from django.template.loader import render_to_string

from auctions.contract.document_parts import in_spanish
from brokers.lib.characters import in_reading_order

STYLES = ("css/fonts.css", "css/paper.css")
_one_at_a_time = threading.Lock()


def static_folder() -> Path:
    return (settings.BASE_DIR / "static").resolve()


def own_static_file(url: str) -> Path:
    """Return the path of one of our static files. Refuse any other URL that a document tries to load."""
    parts = urlsplit(url)
    path = Path(unquote(parts.path)).resolve()
    if parts.scheme != "file" or parts.netloc or not path.is_relative_to(static_folder()):
        raise ValueError(f"A document may not load {url}")
    return path


@cache
def _tools() -> tuple[Any, Any, list[Any]]:
    from weasyprint import CSS
    from weasyprint.text.fonts import FontConfiguration
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    class StaticFetcher(URLFetcher):
        def fetch(self, url: str, headers: Any = None) -> Any:
            return URLFetcherResponse(url, own_static_file(url).read_bytes())

    # WeasyPrint's own clean-up fails if it is left to the interpreter's last moments.
    atexit.register(_tools.cache_clear)
    fetcher, fonts = StaticFetcher(), FontConfiguration()
    styles = [CSS(filename=static_folder() / name, url_fetcher=fetcher, font_config=fonts) for name in STYLES]
    return fetcher, fonts, styles


def print_pdf(
    context: dict[str, Any], *, spreadsheet: bytes = b"", attachments: Mapping[str, bytes] | None = None
) -> bytes:
    """Print the snapshot, with the spreadsheet of awards and any other files attached, by name."""
    from weasyprint import HTML, Attachment

    with in_spanish():
        page = in_reading_order(render_to_string("pdf/paper.html", context))
    files = {"adjudicacion.csv": spreadsheet, **(attachments or {})}
    attached = [
        Attachment(file_obj=io.BytesIO(content), name=name, relationship="Data")
        for name, content in files.items()
        if content
    ]
    options = {"pdf_variant": "pdf/a-3b", "attachments": attached}
    with _one_at_a_time:
        fetcher, fonts, styles = _tools()
        html = HTML(string=page, url_fetcher=fetcher)
        return bytes(html.write_pdf(stylesheets=styles, font_config=fonts, **options))
