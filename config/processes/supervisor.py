"""The supervisor runs functions as child processes, restarts those that die, and leaves none behind.

Children are forked, so Django is loaded once and its memory is shared. Each has a process group, led by
a shell that waits on a pipe from us: however we die, the pipe closes and the shell kills the group.
"""

import logging
import os
import signal
import subprocess
import sys
import time
import traceback
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from setproctitle import setproctitle

from config.processes.failure import CannotStart

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
WATCHDOG = 'read -r line; rm -rf -- "$@"; kill -s KILL 0'
POLL_SECONDS = 0.1
GRACE_SECONDS = 10
LONGEST_PAUSE_SECONDS = 5

logger = logging.getLogger("prorrata.supervisor")


class Child:
    def __init__(self, name: str, work: Callable[[], object]) -> None:
        self.name = name
        self.work = work
        self.pid = 0
        self.exit_code: int | None = None
        self.watchdog: subprocess.Popen[bytes] | None = None
        self.started = 0.0
        self.pause = 0.0

    def is_running(self) -> bool:
        if self.watchdog and self.exit_code is None:
            pid, status = os.waitpid(self.pid, os.WNOHANG)
            if pid:
                self.exit_code = os.waitstatus_to_exitcode(status)
        return self.watchdog is not None and self.exit_code is None

    def kill_group(self) -> None:
        """Kill the child and whatever it left running, such as gunicorn's workers."""
        if self.watchdog:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.watchdog.pid, signal.SIGKILL)
            if self.exit_code is None:
                self.exit_code = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
            self.watchdog.wait()
            self.watchdog = None


class Supervisor:
    def __init__(self, run_folder: Path, *scratch_folders: Path) -> None:
        """Keep each child's id in `run_folder`. The scratch folders are removed even if we are killed."""
        self.run_folder = run_folder
        self.scratch_folders = scratch_folders
        self.children: list[Child] = []
        self.is_stopping = False
        self._lifeline, self._lifeline_writer = os.pipe()
        for number in STOP_SIGNALS:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # Respect nohup.
                signal.signal(number, self._ask_to_stop)

    def run_once(self, name: str, work: Callable[[], object]) -> bool:
        """Run the work in a child and return whether it succeeded. A stop signal cuts it short."""
        child = Child(name, work)
        self._fork(child)
        while child.is_running() and not self.is_stopping:
            time.sleep(POLL_SECONDS)
        child.kill_group()
        return child.exit_code == 0

    def start(self, name: str, work: Callable[[], object]) -> None:
        child = Child(name, work)
        self._fork(child)
        self.children.append(child)

    def watch(self, until: Callable[[], bool] = lambda: False) -> None:
        while not self.is_stopping and not until():
            for child in self.children:
                if not child.is_running() and not self.is_stopping:
                    self._restart(child)
            time.sleep(POLL_SECONDS)

    def stop(self, last: str) -> None:
        """Stop the children, and the one named `last` after the others, which use it while they finish."""
        self._stop_together([child for child in self.children if child.name != last])
        self._stop_together(self.children)

    def _ask_to_stop(self, *_details: object) -> None:
        self.is_stopping = True

    def _restart(self, child: Child) -> None:
        if child.watchdog:
            logger.error("%s ended with status %s, and is being started again", child.name, child.exit_code)
            child.kill_group()
        lived = time.monotonic() - child.started
        if lived >= child.pause:
            # One that keeps dying young must not take the processor from the others.
            is_young = lived < 2 * LONGEST_PAUSE_SECONDS
            child.pause = min(child.pause + 1, LONGEST_PAUSE_SECONDS) if is_young else 0
            self._fork(child)

    def _stop_together(self, children: Iterable[Child]) -> None:
        running = [child for child in children if child.is_running()]
        for child in running:
            os.kill(child.pid, signal.SIGTERM)
        deadline = time.monotonic() + GRACE_SECONDS
        while any(child.is_running() for child in running) and time.monotonic() < deadline:
            time.sleep(POLL_SECONDS / 4)
        for child in children:
            child.kill_group()

    def _fork(self, child: Child) -> None:
        command = ["/bin/sh", "-c", WATCHDOG, "prorrata-watchdog", *map(str, self.scratch_folders)]
        watchdog = subprocess.Popen(command, stdin=self._lifeline, process_group=0)
        sys.stdout.flush()
        # Held back until the child has dropped our handlers, which would swallow them.
        signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        pid = os.fork()
        if pid == 0:
            self._become(child, watchdog.pid)
        with suppress(OSError):  # The child does the same, and either may be first.
            os.setpgid(pid, watchdog.pid)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
        child.pid, child.exit_code, child.watchdog, child.started = pid, None, watchdog, time.monotonic()
        (self.run_folder / f"{child.name}.pid").write_text(f"{pid}\n")

    def _become(self, child: Child, group: int) -> None:
        """Run the child's work and exit, without unwinding through the supervisor's own clean-up."""
        exit_code = 1
        try:
            os.setpgid(0, group)
            os.close(self._lifeline_writer)
            for number in STOP_SIGNALS:
                signal.signal(number, signal.SIG_DFL)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
            setproctitle(f"prorrata: {child.name}")
            child.work()
            exit_code = 0
        except CannotStart as error:
            print(f"prorrata: {error}", file=sys.stderr)
        except SystemExit as request:
            exit_code = request.code if isinstance(request.code, int) else int(request.code is not None)
        except BaseException:
            traceback.print_exc()
        finally:
            with suppress(OSError):
                sys.stdout.flush()
            os._exit(exit_code)
