import pytest

from tests.faults.portal import Portal
from tests.support.stack import Stack


@pytest.fixture(scope="package")
def portal(tmp_path_factory):
    """Run one `prorrata serve` for the whole package. It restarts any service that a test kills."""
    with Stack(
        tmp_path_factory.mktemp("faults") / "home", DJANGO_SETTINGS_MODULE="tests.faults.settings"
    ) as stack:
        yield Portal(stack.start("serve"))
