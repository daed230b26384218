"""These fixtures give a test a home and a storage of its own, and documents that are quick to render."""

import io
import itertools

import pytest
from django.core.management import call_command

from auctions.services import rendering

BUCKET = "prorrata-pruebas"


@pytest.fixture
def home(settings, tmp_path):
    settings.PRORRATA_HOME, settings.MEDIA_ROOT = tmp_path / "home", tmp_path / "home" / "documents"
    settings.PRORRATA_HOME.mkdir()
    return settings.PRORRATA_HOME


@pytest.fixture
def bucket(home, settings, monkeypatch):
    """Store documents in moto's S3, which answers inside this process."""
    for name in ("AWS_PROFILE", "AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3", "AWS_SESSION_TOKEN"):
        monkeypatch.delenv(name, raising=False)
    for name, value in {
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_CONFIG_FILE": str(home / "none"),
        "AWS_SHARED_CREDENTIALS_FILE": str(home / "none"),
        "PRORRATA_S3_URL": f"s3://{BUCKET}/portal/",
    }.items():
        monkeypatch.setenv(name, value)
    import boto3
    from moto import mock_aws

    from config.document_settings import document_storage

    with mock_aws():
        settings.STORAGES = settings.STORAGES | {"default": document_storage()}
        yield boto3.resource("s3").create_bucket(Bucket=BUCKET)


@pytest.fixture(params=["home", "bucket"])
def each_storage(request):
    request.getfixturevalue(request.param)


@pytest.fixture
def quick_pdfs(monkeypatch):
    """Skip printing and signing. As with a real signature, no two results are the same."""
    numbers = itertools.count()
    monkeypatch.setattr(rendering, "print_pdf", lambda *_context, **_options: b"%PDF-")
    monkeypatch.setattr(
        rendering.certificate, "sign_pdf", lambda pdf, _market: b"%s%d" % (pdf, next(numbers))
    )


def command(*arguments):
    """Run a management command, and return what it printed. If it fails, the error has that as `printed`."""
    output = io.StringIO()
    try:
        call_command(*map(str, arguments), stdout=output, stderr=output)
    except Exception as error:
        error.printed = output.getvalue()
        raise
    return output.getvalue()


def adjudicated(floor):
    offering = floor.open()
    floor.order(offering, 1000, "10")
    floor.run_until(floor.at(15))
    offering.refresh_from_db()
    return offering
