"""Threads that look up rows of one table at the same moment share one query.

Nothing is remembered. The query starts after each of them has asked, so its answer is as fresh as their own.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from typing import Generic

from django.db import connection

from brokers.lib.database.groups import GroupFailed, Groups
from brokers.lib.database.prepared import SEVERAL, Key, PreparedLookup, Row


@dataclass
class _Question(Generic[Row]):
    value: Key
    answer: Row | None = None


class SharedLookup(Generic[Row]):
    """This is a `PreparedLookup` for a row that every request reads."""

    def __init__(self, model: type[Row], key: str, related: Sequence[str] = ()) -> None:
        self._key, self._lookup = key, PreparedLookup(model, key, related)
        self._groups: Groups[_Question[Row]] = Groups(SEVERAL)

    def first(self, value: Key) -> Row | None:
        # Only its own connection sees what a transaction has written.
        if not connection.in_atomic_block:
            question: _Question[Row] = _Question(value)
            # If the other thread's connection failed, this one's may still work.
            with suppress(GroupFailed):
                self._groups.serve(None, question, self._answer)
                return question.answer
        return self._lookup.first(value)

    def _answer(self, take: Callable[[], list[_Question[Row]]]) -> None:
        questions = take()
        if len(questions) == 1:
            questions[0].answer = self._lookup.first(questions[0].value)
            return
        for row in self._lookup.several([each.value for each in questions]):
            first, *others = (each for each in questions if each.value == getattr(row, self._key))
            first.answer = row
            for each in others:
                each.answer = deepcopy(row)  # A thread may change its row.
