import pytest

from auctions.services import rendering


@pytest.fixture(autouse=True)
def surroundings(monkeypatch, settings):
    settings.PRORRATA_WEBHOOK_HOSTS = ["hooks.example"]
    monkeypatch.setattr("weasyprint.HTML.write_pdf", lambda *_arguments, **_options: b"%PDF-")
    monkeypatch.setattr(rendering.certificate, "sign_pdf", lambda pdf, _market: pdf)
