"""/readyz and the metrics report whether this machine has its certificates and its keys."""

from collections.abc import Callable, Iterable, Iterator

from prometheus_client.core import GaugeMetricFamily

from brokers.domain.certificates import CertificateStatus
from brokers.operation.signing_keys import lacking_signing_keys
from brokers.selectors.encryption import lacking_key

# The app that signs documents adds its function here.
CERTIFICATE_SOURCES: list[Callable[[], Iterable[CertificateStatus]]] = []


def _certificates() -> list[CertificateStatus]:
    return [status for source in CERTIFICATE_SOURCES for status in source()]


def key_checks() -> dict[str, bool]:
    checks = {"encryption_key": False} if lacking_key() else {}
    if lacking_signing_keys():
        checks["signing_key"] = False
    if certificates := _certificates():
        checks["certificate"] = all(status.is_usable for status in certificates)
    return checks


def expiry_warnings() -> list[dict[str, object]]:
    return [
        {"certificate": status.market.code, "expires_at": status.ends_at}
        for status in _certificates()
        if status.warning_days
    ]


def certificate_metrics() -> Iterator[GaugeMetricFamily]:
    expiry = GaugeMetricFamily(
        "prorrata_certificate_expiry_timestamp_seconds", "When the certificate expires.", labels=["market"]
    )
    for status in _certificates():
        if status.ends_at:
            expiry.add_metric([status.market.code], status.ends_at.timestamp())
    yield expiry
