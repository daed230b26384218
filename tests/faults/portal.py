"""These helpers load a running portal with orders, kill its services, and check what is left."""

import itertools
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import requests

from tests.support.backstage import Backstage
from tests.support.servers import wait_for

BROKERS = 6
MOST_ORDERS = 2000
MOST_TRIES = 600


class Portal:
    def __init__(self, stack):
        self.stack = stack
        self.backstage = Backstage(stack)
        self.accounts = self.backstage.accounts()

    def post_order(self, code, reference, stack=None):
        order = {"price": "10.00", "quantity": 10, "reference": reference}
        path, headers = f"/api/v1/offerings/{code}/orders/", {"Idempotency-Key": reference}
        return (stack or self.stack).post(path, self.accounts["broker"], json=order, headers=headers)

    @contextmanager
    def rush(self, code, *stacks):
        rush = Rush(self, code, stacks or [self.stack])
        with ThreadPoolExecutor(BROKERS) as pool:
            brokers = [pool.submit(rush.send_orders) for _ in range(BROKERS)]
            try:
                rush.let_through(20)
                yield rush
                rush.let_through(20)
            finally:
                rush.is_over.set()
        for broker in brokers:
            broker.result()

    @contextmanager
    def killing(self, service, *, before, occurrence=1):
        """Kill the service when the block brings it to an SQL statement that starts with `before`.

        With `occurrence=2` it runs the first such statement, and dies before the second.
        """
        armed, tripped = (self.stack.home / f"tripwire.{state}" for state in ("armed", "tripped"))
        tripped.write_text(f"{self.stack.pid(service)} {occurrence} {before}")
        tripped.rename(armed)  # So that nobody reads it half written.
        try:
            yield
            wait_for(tripped.exists, f"{service} to reach {before}")
            self.stack.signal(service)
        finally:
            armed.unlink(missing_ok=True)

    def wait_for_phase(self, code, phase):
        wait_for(lambda: self.backstage.phase(code) == phase, f"{code} to be {phase}", 180)

    def assert_sound(self, code, references):
        """Assert that each acknowledged order is in once, with one adjudication and a valid dossier."""
        self.wait_for_phase(code, "adjudicated")
        assert self.backstage.record(code) == {
            "references": sorted(references),
            "adjudications": 1,
            "awards": len(references),
        }
        dossier = self.stack.home.parent / f"{code}.zip"
        answer = self.stack.get(f"/api/v1/offerings/{code}/dossier/", self.accounts["regulator"])
        assert answer.status_code == 200, answer.text
        dossier.write_bytes(answer.content)
        self.stack.run("verify", dossier)


class Rush:
    """In a rush, each broker retries an order under its idempotency key until it is acknowledged."""

    def __init__(self, portal, code, stacks):
        self.portal, self.code, self.stacks = portal, code, stacks
        self.acknowledged, self.failures = [], 0
        self.is_over = threading.Event()
        self._serial = itertools.count()

    def let_through(self, count):
        goal = len(self.acknowledged) + count
        wait_for(lambda: len(self.acknowledged) >= goal, "more orders to enter", 120)

    def send_orders(self):
        while not self.is_over.is_set() and (number := next(self._serial)) < MOST_ORDERS:
            assert any(self._is_acknowledged(number) for _ in range(MOST_TRIES))
            self.acknowledged.append(f"r{number}")

    def _is_acknowledged(self, number):
        try:
            answer = self.portal.post_order(self.code, f"r{number}", self.stacks[number % len(self.stacks)])
            assert answer.status_code == 201 or answer.status_code >= 500, answer.text
            if answer.status_code == 201:
                return True
        except requests.RequestException:
            pass
        self.failures += 1
        time.sleep(0.1)
        return False
