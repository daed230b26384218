"""Fails if a test was skipped in every one of these JUnit reports."""

import sys
from xml.etree import ElementTree


def skipped_in(report: str) -> set[str]:
    cases = ElementTree.parse(report).iter("testcase")
    return {
        f"{case.get('classname')}::{case.get('name')}" for case in cases if case.find("skipped") is not None
    }


if never_run := set.intersection(*map(skipped_in, sys.argv[1:])):
    sys.exit("Skipped in every run:\n" + "\n".join(sorted(never_run)))
