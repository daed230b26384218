"""Messages stay untranslated until they are shown, so the code that makes them needs no Django."""

from collections.abc import Callable, Sequence
from itertools import islice

Gettext = Callable[[str], str]

LONGEST_QUOTATION = 60
MOST_LISTED = 10


def gettext_noop(template: str) -> str:
    """Mark Spanish text for the translation catalogue, as Django's function of this name does."""
    return template


class Message:
    def __init__(self, template: str, /, **values: object) -> None:
        self.template = template
        self.values = values

    def render(self, gettext: Gettext = str) -> str:
        """Return the message in Spanish, or in the language of the `gettext` given."""
        return gettext(self.template) % {
            name: value.render(gettext) if isinstance(value, Message) else value
            for name, value in self.values.items()
        }

    def __repr__(self) -> str:
        return f"Message({self.render()!r})"


class Unreadable(Exception):
    """A cell, or a whole file, cannot be read."""

    def __init__(self, template: str, /, **values: object) -> None:
        super().__init__(template)
        self.message = Message(template, **values)


def as_message(text: object) -> Message:
    """Wrap a text that needs no translation, or that translates itself."""
    return Message("%(text)s", text=text)


def excerpt(text: object) -> str:
    """Shorten a user's text and blank its control characters, to be safe in a message or a terminal."""
    whole = str(text).strip()
    shown = "".join(letter if letter.isprintable() else " " for letter in whole[:LONGEST_QUOTATION])
    return f"{shown}…" if len(whole) > LONGEST_QUOTATION else shown


def listed(items: Sequence[object]) -> str:
    shown = ", ".join(map(excerpt, islice(items, MOST_LISTED)))
    return f"{shown}… (+{len(items) - MOST_LISTED})" if len(items) > MOST_LISTED else shown
