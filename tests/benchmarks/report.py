"""This module formats the benchmarks' figures beside their targets."""

from typing import NamedTuple


class Figure(NamedTuple):
    """A figure is one line of the report. `is_met` is None where there is no target."""

    work: str
    measured: str
    target: str = ""
    is_met: bool | None = None
    baseline: str = ""

    def __str__(self):
        verdict = {None: "", True: "met", False: "MISSED"}[self.is_met]
        return f"{self.work:46}{self.measured:>10}  {self.target:18}{verdict:8}{self.baseline}".rstrip()


HEADINGS = Figure("Work", "Measured", "Target", None, "Baseline, in this run")


def at_most(work, value, limit, unit, baseline=""):
    return Figure(work, shown(value, unit), f"at most {shown(limit, unit)}", value <= limit, baseline)


def at_least(work, value, limit, unit, baseline=""):
    return Figure(work, shown(value, unit), f"at least {shown(limit, unit)}", value >= limit, baseline)


def shown(value, unit):
    number = f"{value:,.0f}" if isinstance(value, int) or unit in ("ms", "MB") else f"{value:.2f}"
    return f"{number}x" if unit == "x" else f"{number} {unit}"
