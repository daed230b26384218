"""Dates are day first in all four markets, but a spreadsheet set to English writes the month first."""

import re
from datetime import date

from brokers.lib.tables.cells import read_date
from brokers.lib.tables.contents import text_in
from brokers.lib.tables.file_columns import DAY_FIRST, MONTH_FIRST, FileColumn, Reading
from brokers.lib.tables.messages import Message, Unreadable, excerpt, gettext_noop
from brokers.lib.tables.questions import Question

_STATED_ORDERS = {DAY_FIRST: r"\bdd?\W?mm?\W?[ay]{2}", MONTH_FIRST: r"\bmm?\W?dd?\W?[ay]{2}"}
_WHICH_FIRST = gettext_noop(
    "Las fechas de «%(heading)s», como «%(text)s», parecen escritas con el mes primero. ¿Cómo se leen?"
)


def settle_order(found: FileColumn, today: date | None) -> Question | None:
    """Set whether the day or the month comes first, and ask if the dates make more sense month first."""
    if found.unit or not found.meaning:
        return None
    stated = [
        order for order, shape in _STATED_ORDERS.items() if re.search(shape, found.heading.text.lower())
    ]
    found.unit = stated[0] if stated else DAY_FIRST
    texts = [] if stated else [text_in(cell) for cell in dict.fromkeys(found.cells)]
    pairs = {text: pair for text in texts if any(pair := (_date(text, False), _date(text, True)))}
    differing = [text for text, (usual, other) in pairs.items() if usual != other]
    day_first = [usual for usual, _other in pairs.values() if usual]
    month_first = [other for _usual, other in pairs.values() if other]
    if not differing or len(month_first) < len(pairs):
        return None
    if len(day_first) == len(pairs) and (
        not today or _unlikelihood(day_first, today) <= _unlikelihood(month_first, today)
    ):
        return None
    choices = [Reading(found.meaning, order).choice for order in _STATED_ORDERS]
    message = Message(_WHICH_FIRST, heading=found.name, text=excerpt(differing[0]))
    return Question(found.key, message, choices, column=found.meaning.name)


def _date(text: str, is_month_first: bool) -> date | None:
    try:
        return read_date(text, is_month_first=is_month_first)
    except Unreadable:
        return None


def _unlikelihood(days: list[date], today: date) -> tuple[bool, int, int]:
    """Return a sort key that is lowest for the likeliest dates: all past, close together and recent."""
    latest = max(days)
    age = (today - latest).days
    return age < 0, (latest - min(days)).days, abs(age)
