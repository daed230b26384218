"""A service refuses a request by raising one of these, having changed nothing. The user is shown why."""

from collections.abc import Iterable
from dataclasses import dataclass

from brokers.lib.text import Text


@dataclass(frozen=True)
class Problem:
    message: Text
    rule: str = ""
    field: str = ""
    row: int | None = None

    def __str__(self) -> str:
        return f"{self.message} ({self.rule})" if self.rule else str(self.message)


@dataclass(frozen=True)
class OpenQuestion(Problem):
    """This problem is solved by sending the request again with one of the choices under the key."""

    key: str = ""
    choices: tuple[tuple[str, Text], ...] = ()
    """Each is a value and its label."""


class Refusal(Exception):
    """The input, or the moment, breaks a rule."""

    def __init__(self, message: Text, *, rule: str = "", field: str = "") -> None:
        super().__init__(message)
        self.problems = [Problem(message, rule, field)]

    def __str__(self) -> str:
        return " ".join(map(str, self.problems))

    @property
    def rules(self) -> set[str]:
        return {problem.rule for problem in self.problems}


class Forbidden(Refusal):
    """The user is not allowed to do this, whatever the input."""


class Conflict(Refusal):
    """The request clashes with an earlier one, as when an idempotency key is used for another order."""


class Unavailable(Refusal):
    """The request is sound, but the portal lacks something that it needs for now. The answer is a 503."""


def refuse_if_any(problems: Iterable[Problem]) -> None:
    """Raise one Refusal that lists all the problems, if there are any."""
    found = list(problems)
    if found:
        refusal = Refusal(found[0].message)
        refusal.problems = found
        raise refusal
