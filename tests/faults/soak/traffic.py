"""An exchange keeps opening short auctions, and brokers send them orders and note what they are told."""

import itertools
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import requests

from tests.faults.soak.verdict import OFFERED, Sent
from tests.support.backstage import Backstage

BROKERS = 4
OPEN_SECONDS = 8
# The next offering opens this long before one closes, so that there is always a book to send orders to.
OVERLAP_SECONDS = 2
# A broker goes on for this long after a close, so that some orders race it and some are late.
OVERRUN_SECONDS = 0.3
ANSWER_SECONDS = 2
PATIENCE_SECONDS = 120


class Traffic:
    def __init__(self, portals, seed, open_seconds):
        self._portals, self._seed, self._open_seconds = portals, seed, open_seconds
        self._backstage = Backstage(portals[0])
        self.accounts = self._backstage.accounts()
        self._traders = self._backstage.traders(BROKERS)
        self._is_over = threading.Event()
        self.closes, self.sent = {}, []

    def count_acknowledged(self):
        return sum(order.status == 201 for order in self.sent)

    @contextmanager
    def flowing(self):
        self._open_offering()
        with ThreadPoolExecutor(BROKERS + 1) as pool:
            actors = [
                pool.submit(self._run_exchange),
                *(pool.submit(self._run_broker, n) for n in range(BROKERS)),
            ]
            try:
                yield
            finally:
                self._is_over.set()
                for actor in actors:
                    actor.result()

    def _open_offering(self):
        code, closes_at = self._backstage.open_offering(closes_in=self._open_seconds, quantity=OFFERED)
        self.closes = self.closes | {code: closes_at}

    def _run_exchange(self):
        pause = usual_pause = self._open_seconds - OVERLAP_SECONDS
        while not self._is_over.wait(pause):
            try:
                self._open_offering()
                pause = usual_pause
            except AssertionError as failure:
                if not any(name in str(failure) for name in ("OperationalError", "InterfaceError")):
                    raise
                pause = 0.5

    def _run_broker(self, number):
        chance, serial = random.Random(f"{self._seed} {number}"), itertools.count()
        while not self._is_over.wait(chance.uniform(0, 0.1)):
            if codes := [code for code, at in self.closes.items() if time.time() < at + OVERRUN_SECONDS]:
                order = {
                    "reference": f"{number}-{next(serial)}",
                    "price": f"{chance.randint(990, 1010) / 100:.2f}",
                    "quantity": chance.randint(1, 100),
                }
                self.sent.append(self._send(chance.choice(codes), order, self._traders[number], chance))

    def _send(self, code, order, token, chance):
        """Send an order under one key, to either portal, until it is accepted or refused."""
        path, headers = f"/api/v1/offerings/{code}/orders/", {"Idempotency-Key": order["reference"]}
        give_up_at = time.monotonic() + PATIENCE_SECONDS
        for tries in itertools.count(1):
            try:
                answer = chance.choice(self._portals).post(
                    path, {"token": token}, json=order, headers=headers, timeout=ANSWER_SECONDS
                )
                if answer.status_code < 500:
                    is_early = time.time() < self.closes[code]
                    return Sent(
                        code,
                        **order,
                        status=answer.status_code,
                        answer=answer.json(),
                        tries=tries,
                        was_answered_early=is_early,
                    )
            except requests.RequestException:
                pass
            assert time.monotonic() < give_up_at, f"nobody answered the order {order['reference']}"
            time.sleep(0.1)
