"""The reader asks the user whatever it cannot decide. An unanswered question keeps the file from entering."""

import hashlib
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from brokers.lib.tables.messages import Message, excerpt, gettext_noop, listed

IGNORE, KEEP, SKIP = "ignore", "keep", "skip"
KEY = re.compile(r"column:[A-Z]{1,3}|row:[1-9][0-9]{0,8}|(?:status|totals|section):\w{1,130}|[a-z]{1,20}")
_FOR_ONE_FILE = "file "
_MOST_REUSABLE_ANSWERS = 500

_NOT_A_CHOICE = gettext_noop(
    "«%(answer)s» no responde a «%(key)s». Las respuestas posibles son: %(choices)s."
)


class Choice(NamedTuple):
    value: str
    label: Message


@dataclass
class Question:
    key: str
    """An answer goes under this key, such as `column:C` or `row:7`."""
    message: Message
    choices: Sequence[Choice]
    rows: Sequence[int] = ()
    """A question about rows has their numbers."""
    column: str = ""
    """A question about a column has the name of its likeliest meaning, if it has one."""
    answer: str = ""


class Memory(NamedTuple):
    """A memory gives the reader the answers that this sender gave for earlier files."""

    recall: Callable[[str], Mapping[str, str]]
    """This takes `Table.signature`, and returns what was last stored from `Table.to_remember`."""
    subject: str = ""
    """Answers about single rows hold only for the very same file, sent for this same subject."""


def digest_of(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


class Answers:
    """This class looks up the answer to each question: the one given now, or else the remembered one.

    An answer is remembered only for the very same file, unless its question has a `reuse_key`. That key
    describes what was asked, such as a heading with its unit, and any later file that raises it gets the
    answer.
    """

    def __init__(self, given: Mapping[str, str], source: bytes | str, memory: Memory | None) -> None:
        self.given = given
        self.in_force: dict[str, str] = {}
        self.recalled: set[str] = set()
        self.mistakes: dict[str, Message] = {}
        self._source, self._memory = source, memory
        self._remembered: Mapping[str, str] = {}
        self._learnt: dict[str, str] = {}

    def recall(self, signature: str) -> None:
        if self._memory:
            self._remembered = self._memory.recall(signature)

    @property
    def are_none(self) -> bool:
        return not self.given and not self._remembered

    def answer_to(
        self, key: str, allowed: Collection[str], reuse_key: str = "", reusable: Collection[str] = ()
    ) -> str:
        """Return the answer to the question with this key, or "" if there is none.

        If `reusable` is given, only those answers are remembered for later files.
        """
        if self.are_none:
            return ""
        reuse_key = digest_of(reuse_key)[:32] if reuse_key else ""
        answer = self.given.get(key, "")
        if answer and answer not in allowed:
            values = {"answer": excerpt(answer), "key": key, "choices": listed(list(allowed))}
            self.mistakes[key] = Message(_NOT_A_CHOICE, **values)
            return ""
        if not answer:
            answer = self._remembered.get(self._in_this_file + key) or self._remembered.get(reuse_key, "")
            if answer not in allowed:
                return ""
            self.recalled.add(key)
        self.in_force[key] = answer
        is_reusable = reuse_key and (not reusable or answer in reusable)
        self._learnt[reuse_key if is_reusable else self._in_this_file + key] = answer
        return answer

    def rows_answered(self) -> set[int]:
        """Return the numbers of the rows that have an answer of their own."""
        if self.are_none:
            return set()
        remembered = (key.removeprefix(self._in_this_file) for key in self._remembered)
        keys = (key for key in (*self.given, *remembered) if key.startswith("row:") and KEY.fullmatch(key))
        return {int(number) for key in keys if (number := key.removeprefix("row:")).isdecimal()}

    def to_remember(self) -> dict[str, str] | None:
        """Return all that should be stored from now on, or None if that is what is stored already."""
        if self._learnt.items() <= self._remembered.items():
            return None
        reusable = [item for item in self._remembered.items() if not item[0].startswith(_FOR_ONE_FILE)]
        return dict(reusable[-_MOST_REUSABLE_ANSWERS:]) | self._learnt

    @cached_property
    def _in_this_file(self) -> str:
        content = self._source.encode(errors="replace") if isinstance(self._source, str) else self._source
        subject = self._memory.subject if self._memory else ""
        return f"{_FOR_ONE_FILE}{digest_of(subject, hashlib.sha256(content).digest())[:32]} "
