import runpy

import pytest
from django.core.exceptions import ImproperlyConfigured

from config import api_settings, document_settings, gunicorn


@pytest.mark.parametrize(("text", "rate"), [("", 5000), ("0.5", 0.5), ("1e4", 10_000)])
def test_a_rate_is_read_as_written(monkeypatch, text, rate):
    monkeypatch.setenv("PRORRATA_API_RATE", text)
    assert runpy.run_path(api_settings.__file__)["PRORRATA_API_RATE"] == rate


@pytest.mark.parametrize(
    ("module", "name", "text"),
    [
        (api_settings, "PRORRATA_API_RATE", "5,000"),
        (api_settings, "PRORRATA_API_PUBLIC_RATE", "0"),
        (document_settings, "PRORRATA_STORAGE", "{BACKEND: x}"),
        (document_settings, "PRORRATA_STORAGE", "[]"),
    ],
)
def test_a_setting_that_cannot_work_is_named_at_the_start(monkeypatch, module, name, text):
    monkeypatch.setenv(name, text)
    with pytest.raises(ImproperlyConfigured, match=f"^{name} must be"):
        runpy.run_path(module.__file__)


@pytest.mark.parametrize(("name", "text"), [("WEB_CONCURRENCY", "two"), ("PRORRATA_THREADS", "0")])
def test_a_count_of_processes_or_threads_must_be_a_number(monkeypatch, name, text):
    monkeypatch.setenv(name, text)
    with pytest.raises(SystemExit, match=f"{name} must be a whole number"):
        runpy.run_path(gunicorn.__file__)
