"""These settings say where documents are stored, what signs them and who time-stamps them."""

import json
from contextlib import suppress
from importlib.util import find_spec
from typing import Any
from urllib.parse import urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

_env = environ.Env()


def _address(name: str) -> str:
    address = _env.str(name, default="")
    if address and not (urlsplit(address).scheme in ("http", "https") and urlsplit(address).hostname):
        raise ImproperlyConfigured(f"{name} must be an address, such as https://example.org")
    return str(address)


def _other_storage() -> dict[str, Any]:
    text = _env.str("PRORRATA_STORAGE", default="")
    if not text:
        return {"BACKEND": "django.core.files.storage.FileSystemStorage"}
    with suppress(ValueError):
        storage = json.loads(text)
        if isinstance(storage, dict) and "BACKEND" in storage:
            return storage
    raise ImproperlyConfigured('PRORRATA_STORAGE must be JSON, such as {"BACKEND": "...", "OPTIONS": {...}}')


def document_storage() -> dict[str, Any]:
    url = _env.str("PRORRATA_S3_URL", default="")
    if not url:
        return _other_storage()
    bucket = urlsplit(url)
    if bucket.scheme != "s3" or not bucket.netloc or bucket.query or {"@", ":"} & set(bucket.netloc):
        raise ImproperlyConfigured("PRORRATA_S3_URL must look like s3://BUCKET or s3://BUCKET/FOLDER")
    if _env.str("PRORRATA_STORAGE", default=""):
        raise ImproperlyConfigured("Set PRORRATA_S3_URL or PRORRATA_STORAGE, not both")
    if not (find_spec("storages") and find_spec("boto3")):
        raise ImproperlyConfigured(
            "PRORRATA_S3_URL needs the s3 extra. From the checkout: pip install '.[s3]'"
        )
    options = {
        "bucket_name": bucket.netloc,
        "location": bucket.path.strip("/"),
        "endpoint_url": _address("PRORRATA_S3_ENDPOINT") or None,
    }
    return {"BACKEND": "brokers.lib.s3_storage.BucketStorage", "OPTIONS": options}


STORAGES = {
    "default": document_storage(),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

# A PKCS#12 file to sign PDFs with; {market} stands for the market's code. Without it one is generated.
PRORRATA_CERTIFICATE = _env.str("PRORRATA_CERTIFICATE", default="")
PRORRATA_CERTIFICATE_PASSWORD = _env.str("PRORRATA_CERTIFICATE_PASSWORD", default="")

# An RFC 3161 authority, and a file of the certificates to which its tokens must lead.
PRORRATA_TIMESTAMP_URL = _address("PRORRATA_TIMESTAMP_URL")
PRORRATA_TIMESTAMP_CERTIFICATES = _env.str("PRORRATA_TIMESTAMP_CERTIFICATES", default="")
