from playwright.sync_api import expect

from tests.support.browsing import screenshot


def test_the_reference_draws_and_calls_the_api_under_the_policy_with_no_other_host(visit, demo):
    page, addresses = visit(), []
    page.on("request", lambda request: addresses.append(request.url))
    page.goto("/api/v1/docs/")
    page.get_by_placeholder("Filter by tag").fill("offerings")
    page.get_by_text("List offerings").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("aviso_url")
    screenshot(page, "api-docs")
    assert [address for address in addresses if not address.startswith((demo.url, "data:", "blob:"))] == []
