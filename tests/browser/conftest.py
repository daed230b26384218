import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.browsing import PATIENCE_MILLISECONDS, Visitors
from tests.support.servers import CHROMIUM, LACKING

expect.set_options(timeout=PATIENCE_MILLISECONDS)


@pytest.fixture(scope="package")
def browser():
    if LACKING["chromium"]:
        pytest.skip(LACKING["chromium"])
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright keeps an event loop running, which Django would take for asynchronous code.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def visitors(browser):
    """Fails the test on a console error, a breach of the CSP, a 5xx or a missing file."""
    visitors = Visitors(browser)
    yield visitors
    visitors.close()
    assert visitors.faults == []


@pytest.fixture
def visit(visitors, demo):
    """`visit("broker")` is a page of the shared demo, signed in with that role. `visit()` is the public's."""

    def open_page(role=None, market="BVL", *, account=None, **options):
        return visitors.open(demo, account or (role and demo.account(role, market)), **options)

    return open_page
