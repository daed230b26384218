import time
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

import requests

from tests.faults.soak import evidence, verdict
from tests.faults.soak.cluster import Cluster
from tests.faults.soak.hand import KINDS, Hand
from tests.faults.soak.traffic import OPEN_SECONDS, Traffic
from tests.support.servers import wait_for

RECOVERY_SECONDS = 180


class Outcome(NamedTuple):
    dealt: Counter
    seconds: float
    longest_outage: float
    sent: list[verdict.Sent]
    closes: dict[str, float]
    offerings: list[verdict.StoredOffering]
    is_well: bool

    def problems(self):
        unwell = [] if self.is_well else ["/readyz did not come back to 200"]
        return unwell + verdict.problems(self.sent, self.closes, self.offerings)

    def report(self):
        targets, answers = (
            sorted({target for target, _kind in self.dealt}),
            Counter(each.status for each in self.sent),
        )
        table = [
            ["", *KINDS],
            *([target, *(self.dealt[target, kind] for kind in KINDS)] for target in targets),
        ]
        table.append(["all", *(sum(self.dealt[target, kind] for target in targets) for kind in KINDS)])
        return "\n".join(
            [
                *(f"{name:<12}" + "".join(f"{cell:>14}" for cell in cells) for name, *cells in table),
                f"Faults: {self.dealt.total()} in {self.seconds:.0f} s. "
                f"Longest wait for an order to enter after one: {self.longest_outage:.1f} s.",
                f"Orders: {answers[201]} acknowledged and {answers[400]} refused; "
                f"{sum(each.tries > 1 for each in self.sent)} had to be sent again.",
                f"Offerings: {len(self.offerings)}. "
                f"Dossiers verified: {sum(each.dossier == 'VERIFIED.' for each in self.offerings)}.",
            ]
        )


def soak(faults, seed, folder, open_seconds=OPEN_SECONDS):
    """Run a market under these faults, let it recover, and return what was told and what was stored."""
    with Cluster() as cluster:
        traffic = Traffic(cluster.start(folder).portals, seed, open_seconds)
        hand, started = Hand(cluster, traffic.count_acknowledged), time.monotonic()
        with traffic.flowing():
            hand.deal(faults)
        seconds = time.monotonic() - started
        # The verdict names an offering that never ends, which says more than a time-out would.
        _comes_true(lambda: evidence.is_all_finished(cluster))
        is_well = _comes_true(lambda: all(map(_is_ready, cluster.portals)))
        offerings = evidence.read_offerings(cluster, traffic)
    return Outcome(hand.dealt, seconds, hand.longest_outage, traffic.sent, traffic.closes, offerings, is_well)


def _comes_true(condition):
    with suppress(AssertionError):
        return wait_for(lambda: condition() or time.sleep(0.5), seconds=RECOVERY_SECONDS)
    return False


def _is_ready(portal):
    with suppress(requests.RequestException):
        return portal.get("/readyz", timeout=10).ok
    return False
