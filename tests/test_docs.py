"""These tests check the documentation against the repository."""

import re
import subprocess
import sys
from pathlib import Path
from uuid import UUID

import pytest
from django.urls import resolve

from tests.support.servers import wait_for

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]


def test_every_link_leads_to_a_file_and_a_heading_that_exist():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings
                ], (page, anchor)


def test_every_call_on_the_api_page_is_a_route_that_takes_its_method():
    calls = re.findall(r"`(GET|POST|PUT|PATCH|DELETE) ([^`?]+)", (ROOT / "docs" / "api.md").read_text())
    assert len(calls) > 40
    for method, address in calls:
        path = "/api/v1/" + address.replace("…/", "offerings/CODE/").replace("/N/", "/1/")
        path = path.replace("/DAY/", "/2026-07-30/")
        # An id is a number in some routes, and a UUID in others.
        views = [resolve(path.replace("/ID/", f"/{each}/")).func for each in (1, UUID(int=1))]
        assert any(hasattr(getattr(view, "cls", None), method.lower()) for view in views), (method, address)


@pytest.mark.slow
def test_the_api_example_takes_a_broker_from_token_to_award(stack, tmp_path):
    # A demo of its own, because it adjudicates the auction in which other tests enter orders.
    stack.environment["PRORRATA_DEMO_HISTORY"] = "false"
    demo = stack.start("demo")
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "api.md").read_text(), re.DOTALL)[1]

    def run():
        options = {"env": {"PORTAL": demo.url, "PRORRATA_HOME": str(demo.home)}, "cwd": tmp_path}
        return subprocess.check_output([sys.executable, "-c", example], text=True, **options)

    assert run() == "Receipt 1\n"
    demo.shell(
        "from auctions.models import Offering; from django.utils.timezone import now;"
        "found = Offering.objects.filter(code='DEMO-SUBASTA');"
        "found.update(clock_offset=found[0].terms.adjudicates_at - now(), next_due_at=now())"
    )
    wait_for(
        lambda: demo.get("/api/v1/offerings/DEMO-SUBASTA/").json()["phase"] == "adjudicated", "the result"
    )
    assert run().startswith("Receipt 1\nAwarded 10 for 10.00 - ")
    assert demo.run("verify", tmp_path / "receipt.json").stdout.endswith("VERIFIED.\n")
