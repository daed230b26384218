"""The checklist holds an aviso against its procedure's rules, and says what is wrong and how to mend it."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from auctions.contract import Check, Procedure
from auctions.contract.terms.declaration import Missing
from auctions.domain.bulletin_days import day_and_hour, publication_deadline
from auctions.models import Offering
from brokers.lib.refusals import Problem
from brokers.lib.text import Text


@dataclass(frozen=True)
class Finding:
    check: Check
    status: Literal["met", "failed", "advice", "pending"]
    problems: list[Problem]


def checklist(offering: Offering) -> list[Finding]:
    return [_finding(check, offering) for check in Procedure.of(offering).checks(offering)]


def _finding(check: Check, offering: Offering) -> Finding:
    problems: list[Problem] = []
    is_complete = True
    try:
        # One at a time, to keep those found before a missing term stops the check.
        for problem in check.find(offering):
            problems.append(replace(problem, rule=problem.rule or check.rule))
    except Missing:
        is_complete = False
    if problems:
        return Finding(check, "advice" if check.is_advice else "failed", problems)
    return Finding(check, "met" if is_complete else "pending", problems)


def blocking_problems(offering: Offering) -> list[Problem]:
    return [each for found in checklist(offering) if found.status == "failed" for each in found.problems]


def last_publication_day(offering: Offering) -> date | None:
    try:
        return Procedure.of(offering).last_publication_day(offering)
    except Missing:
        return None


def last_day_in_words(offering: Offering) -> Text | None:
    """Return the last day for publishing with its hour, or None while the draft lacks its dates."""
    try:
        return day_and_hour(publication_deadline(offering), offering.market)
    except Missing:
        return None
