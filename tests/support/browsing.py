"""These helpers open Playwright pages as signed-in users."""

import os

from django.conf import settings
from django.shortcuts import resolve_url

from tests.support.stack import ROOT

DESKTOP = {"width": 1366, "height": 900}
PHONE = {"width": 390, "height": 844}
PATIENCE_MILLISECONDS = int(os.environ.get("PATIENCE_MILLISECONDS", 30_000))
# Chromium reports every 4xx as a console error, but a refusal is an answer that pages expect and show.
EXPECTED_OF = ("document", "xhr", "fetch")
# htmx logs the last two when a newer redraw replaces one under way. A request that fails logs more.
HARMLESS = ("status of 4", "htmx:afterRequest", "htmx:sendAbort")
# By portal and account. Checking a password is slow on purpose, so each account signs in once.
SIGNED_IN = {}


class Visitors:
    """This opens pages, each with its own cookies, and collects their errors in `faults`."""

    def __init__(self, browser):
        self.browser = browser
        self.contexts = []
        self.faults = []

    def open(self, stack, account=None, *, language="es", viewport=DESKTOP):
        """Return a page signed in as this account of demo.json, or else at the front page. `goto` takes
        paths.
        """
        context = self.browser.new_context(base_url=stack.url, locale=language, viewport=viewport)
        context.set_default_timeout(PATIENCE_MILLISECONDS)
        context.on("console", self._note_message)
        context.on("weberror", lambda fault: self.faults.append(f"script error: {fault.error}"))
        context.on("response", self._note_response)
        self.contexts.append(context)
        page = context.new_page()
        if not account:
            page.goto("/")
        elif (key := (stack.home, account["username"])) in SIGNED_IN:
            cookies, landing = SIGNED_IN[key]
            context.add_cookies(cookies)
            page.goto(landing)
        else:
            sign_in(page, account)
            SIGNED_IN[key] = context.cookies(), page.url
        return page

    def close(self):
        for context in self.contexts:
            context.close()

    def _note_message(self, message):
        # A breach of the content security policy is one of these.
        if message.type == "error" and not any(words in message.text for words in HARMLESS):
            self.faults.append(f"console: {message.text} ({message.location.get('url')})")

    def _note_response(self, response):
        if response.status >= 400 and response.request.resource_type not in EXPECTED_OF:
            self.faults.append(f"{response.status} for {response.url}")


def sign_in(page, account):
    page.goto(resolve_url(settings.LOGIN_URL))
    form = page.locator("form:has(input[type=password])")
    form.locator("[name=username]").fill(account["username"])
    form.locator("[type=password]").fill(account["password"])
    with page.expect_navigation():
        form.locator("[type=password]").press("Enter")


def screenshot(page, name):
    """Save a screenshot in .screenshots/, if the SCREENSHOTS variable is set."""
    if os.environ.get("SCREENSHOTS"):
        # Hiding the caret would inject a style, which the content security policy refuses.
        page.screenshot(path=ROOT / ".screenshots" / f"{name}.png", full_page=True, caret="initial")
