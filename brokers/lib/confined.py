"""A few damaged bytes can make a file's library loop or allocate without end, so it runs in its own process.

That process has limits on processor time and memory. Nothing here needs Django.
"""

import os
import pickle
import resource
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

MEMORY = 2**30
Result = TypeVar("Result")


class Failed(Exception):
    """The function raised, or passed a limit."""


def run_confined(function: Callable[..., Result], *arguments: Any, seconds: int) -> Result:
    """Call a module's function in a new process. Its arguments and its result must be picklable."""
    answer = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=pickle.dumps((function, arguments, seconds)),
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        capture_output=True,
        check=False,
    )
    if answer.returncode:
        raise Failed(answer.stderr[-1000:].decode(errors="replace"))
    result: Result = pickle.loads(answer.stdout)
    return result


def _answer_parent() -> None:
    function, arguments, seconds = pickle.load(sys.stdin.buffer)
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
    with suppress(ValueError):  # macOS cannot limit memory.
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    pickle.dump(function(*arguments), sys.stdout.buffer)


if __name__ == "__main__":
    _answer_parent()
