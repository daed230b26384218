"""The hand deals the faults. A seed fixes which they are and their order, though not what each interrupts."""

import random
import signal
import time
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

import psutil

from tests.faults.soak.cluster import SILENCE_SECONDS, TARGETS
from tests.support.servers import wait_for

KILL, KILL_CHILD, FREEZE, LONG_FREEZE = KINDS = ("kill", "kill a child", "freeze", "long freeze")
WEIGHTS = (4, 2, 3, 1)
CHILDLESS = ("beat", "redis")
PATIENCE_SECONDS = 60


class Fault(NamedTuple):
    target: str
    kind: str
    after_seconds: float
    frozen_seconds: float
    which_child: int


def draw_faults(count, seed):
    """Return the faults. Every target takes its turn before any takes another."""
    chance, faults = random.Random(seed), []
    while len(faults) < count:
        for target in chance.sample(TARGETS, len(TARGETS)):
            [kind] = chance.choices(KINDS, WEIGHTS)
            kind = KILL if kind == KILL_CHILD and target.startswith(CHILDLESS) else kind
            # A long freeze outlasts the limit, so the process wakes to find its sessions ended.
            frozen = chance.uniform(0.2, 1.5) + (SILENCE_SECONDS + 1 if kind == LONG_FREEZE else 0)
            faults.append(Fault(target, kind, chance.uniform(0.3, 1.3), frozen, chance.randrange(1000)))
    return faults[:count]


class Hand:
    """Faults overlap, but after each an order must get through before the next is dealt."""

    def __init__(self, cluster, count_acknowledged):
        self._cluster, self._count_acknowledged = cluster, count_acknowledged
        self._frozen = {}
        self.dealt = Counter()
        self.longest_outage = 0

    def deal(self, faults):
        try:
            for fault in faults:
                self._deal(fault)
            self._wait_for(lambda: not self._frozen, "the last thaw")
        finally:
            for _until, processes in self._frozen.values():
                _send(signal.SIGCONT, processes)

    def _deal(self, fault):
        due = time.monotonic() + fault.after_seconds
        self._wait_for(lambda: time.monotonic() > due, "the next fault")
        victims = self._wait_for(lambda: self._victims_of(fault), f"{fault.target} to come back")
        dealt_at = time.monotonic()
        if fault.kind in (KILL, KILL_CHILD):
            _send(signal.SIGKILL, victims)
        else:
            self._frozen[fault.target] = (dealt_at + fault.frozen_seconds, victims)
            _send(signal.SIGSTOP, victims)
        self.dealt[fault.target.split()[0], fault.kind] += 1
        time.sleep(0.1)  # An answer that was already on its way proves nothing.
        before = self._count_acknowledged()
        self._wait_for(lambda: self._count_acknowledged() > before, f"an order to enter after {fault}")
        self.longest_outage = max(self.longest_outage, time.monotonic() - dealt_at)

    def _victims_of(self, fault):
        processes = [] if fault.target in self._frozen else self._cluster.processes_of(fault.target)
        if fault.kind != KILL_CHILD:
            return processes
        children = processes[1:]
        return children and [children[fault.which_child % len(children)]]

    def _wait_for(self, condition, what):
        def after_mending():
            self._cluster.revive_servers()
            for target, (until, processes) in list(self._frozen.items()):
                if time.monotonic() > until:
                    _send(signal.SIGCONT, processes)
                    del self._frozen[target]
            return condition()

        return wait_for(after_mending, what, PATIENCE_SECONDS)


def _send(number, processes):
    # psutil refuses to signal a process whose id has since passed to another.
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)
