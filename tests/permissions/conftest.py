import pytest

from auctions.services import drafts, rendering


@pytest.fixture(autouse=True)
def surroundings(monkeypatch, settings):
    """Allow the sample webhook's host, and skip printing, signing and opening PDFs, which is slow."""
    settings.PRORRATA_WEBHOOK_HOSTS = ["hooks.example"]
    monkeypatch.setattr("weasyprint.HTML.write_pdf", lambda *_arguments, **_options: b"%PDF-")
    monkeypatch.setattr(rendering.certificate, "sign_pdf", lambda pdf, _market: pdf)
    monkeypatch.setattr(drafts, "pdf_fault", lambda _content: None)
