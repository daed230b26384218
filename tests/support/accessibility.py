"""This module checks a browser page for accessibility."""

from axe_playwright_python.sync_playwright import Axe


def assert_usable(page):
    """Fail if axe finds a serious or critical violation, or if the page scrolls sideways."""
    violations = Axe().run(page).response["violations"]
    faults = {
        violation["id"]: [node["html"][:160] for node in violation["nodes"]]
        for violation in violations
        if violation["impact"] in ("serious", "critical")
    }
    assert faults == {}, (page.url, faults)
    overflow = page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")
    assert overflow <= 0, f"{page.url} is {overflow}px too wide"
