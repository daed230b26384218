"""This module calls the portal as a market's users, and records what they sent."""

import json
import re
from datetime import date, time
from decimal import Decimal

from django.utils.html import strip_tags

from tests.support.api import Api
from tests.support.clients import client_for

SERVER_ERROR = 500
UNFILLED = re.compile(r"\bNone\b|\bNaN\b|%\((?!y\))\w+\)s|\b\d+(\.\d+)?E[+-]\d+\b")


def as_json(value):
    def write(each):
        assert isinstance(each, Decimal | date | time), each
        return f"{each:f}" if isinstance(each, Decimal) else each.isoformat()

    return json.loads(json.dumps(value, default=write))


def assert_is_filled_in(html, where):
    """Fail if the text shows a Python value, or a placeholder, where a figure belongs."""
    text = strip_tags(html)
    found = UNFILLED.search(text)
    assert not found, (
        f"{where} shows: {' '.join(text[max(found.start() - 200, 0) : found.end() + 40].split())}"
    )


class Callers:
    def __init__(self, floor):
        self.floor, self.history, self._apis = floor, [], {}

    def note(self, text):
        self.history.append(f"{self.floor.now():%a %Y-%m-%d %H:%M:%S} {text}")

    def api(self, user):
        # A token lasts a year, and a drawn date may be further off.
        key = (user, self.floor.now().year)
        if key not in self._apis:
            self._apis[key] = Api(user)
        return self._apis[key]

    def send(self, user, method, path, body=None):
        """Return the answer's JSON, or None if the portal refused and said why."""
        body = as_json(body or {})
        self.note(f"{user.username} {method.upper()} {path} {json.dumps(body, ensure_ascii=False)[:700]}")
        answer = getattr(self.api(user), method)(path, body)
        assert answer.status_code < SERVER_ERROR, answer.content
        self.problems = [] if answer.status_code < 300 else answer.json()["problems"]
        if answer.status_code < 300:
            return answer.json()
        assert self.problems and all(each["message"] for each in self.problems), answer.content
        self.history[-1] += f"\n    refused: {[(each['field'], each['message']) for each in self.problems]}"
        return None

    def read(self, user, path):
        answer = self.api(user).get(path)
        assert answer.status_code == 200, (path, answer.content)
        return b"".join(answer.streaming_content) if answer.streaming else answer.json()

    def visit(self, user, *paths, may_refuse=True):
        """Open pages or API addresses. Any may be closed to this user, unless `may_refuse` is false."""
        browser = None
        for path in paths:
            self.note(f"{user or 'a visitor'} GET {path}")
            is_page = path.startswith("/")
            # A session would expire as the clock jumps.
            browser = browser or (client_for(user) if is_page else None)
            answer = (browser if is_page else self.api(user)).get(path)
            assert answer.status_code == 200 or (may_refuse and answer.status_code < SERVER_ERROR), answer
            if answer.streaming:
                assert b"".join(answer.streaming_content)
            elif is_page:
                assert_is_filled_in(answer.content.decode(), path)
