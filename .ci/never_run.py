"""Fails if a test was skipped in every one of these JUnit reports."""

import sys
from xml.etree import ElementTree

# The one thing that .ci/run cannot install: other people's schemas and cases.
EXCUSED = "needs ../shared"


def skipped_in(report: str) -> set[str]:
    cases = ElementTree.parse(report).iter("testcase")
    return {
        f"{case.get('classname')}::{case.get('name')}"
        for case in cases
        for skip in case.iter("skipped")
        if not skip.get("message", "").startswith(EXCUSED)
    }


if never_run := set.intersection(*map(skipped_in, sys.argv[1:])):
    sys.exit("Skipped in every run:\n" + "\n".join(sorted(never_run)))
