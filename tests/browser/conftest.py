"""These fixtures open Chromium pages on the shared demo."""

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.browsing import PATIENCE_MILLISECONDS, Visitors
from tests.support.servers import CHROMIUM, LACKING

expect.set_options(timeout=PATIENCE_MILLISECONDS)
DISABLED_FEATURES = (
    # Chromium draws its own toolbar as web pages, which costs a second for each visitor.
    "InitialWebUI,PreloadTopChromeWebUI,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,WebUIOmniboxPopup",
    "WebUIReloadButton,SpareRendererForSitePerProcess,RenderDocument,BackForwardCache",
    # This list replaces Playwright's, which keeps Chromium steady and from calling other hosts.
    "AimEnabled,AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,HttpsUpgrades",
    "MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,PaintHolding,PreconnectToSearch",
)
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-software-rasterizer",
    f"--disable-features={','.join(DISABLED_FEATURES)}",
]


@pytest.fixture(scope="package")
def browser():
    if LACKING["chromium"]:
        pytest.skip(LACKING["chromium"])
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright keeps an event loop running, which Django would take for asynchronous code.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def visitors(browser):
    """Open pages for a test, and fail it on a console error, a CSP violation, a 5xx or a missing file."""
    visitors = Visitors(browser)
    yield visitors
    visitors.close()
    assert visitors.faults == []


@pytest.fixture
def visit(visitors, demo):
    """Return a function that opens the demo: `visit("broker")` is signed in, and `visit()` is anonymous."""

    def open_page(role=None, market="BVL", *, account=None, **options):
        return visitors.open(demo, account or (role and demo.account(role, market)), **options)

    return open_page
