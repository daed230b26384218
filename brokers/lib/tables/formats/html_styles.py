"""This module reads the little CSS that changes what a table says: hiding, striking and number formats."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

_COMMENT = re.compile(r"/\*.*?(?:\*/|$)|<!--|-->", re.DOTALL)
_PRINT_ONLY = re.compile(r"@media\s+print\s*\{(?:[^{}]*\{[^{}]*\})*+")
_HIDDEN = re.compile(r"display\s*:\s*none|visibility\s*:\s*(?:hidden|collapse)", re.IGNORECASE)
_NUMBER_FORMAT = re.compile(
    r"""mso-number-format\s*:\s*(?:"((?:\\.|[^"\\]){0,500})"|'([^']{0,500})'|((?:\\.|[^;\\]){0,500}))""", re.I
)
_ESCAPE = re.compile(r"\\([0-9A-Fa-f]{4})|\\(.)")
_SIMPLE_SELECTOR = re.compile(r"(\w*[.#][\w-]+)( t[dh]| ?> ?t[dh])?")
_STRIKING_TAGS = ("s", "strike", "del")
_LONGEST_STYLE_SHEET = 1_000_000


class Look(NamedTuple):
    is_hidden: bool = False
    is_struck: bool = False
    number_format: str = ""

    def plus(self, other: "Look") -> "Look":
        if other is PLAIN:
            return self
        return Look(
            self.is_hidden or other.is_hidden,
            self.is_struck or other.is_struck,
            other.number_format or self.number_format,
        )


PLAIN = Look()


@lru_cache(maxsize=1024)
def _look_of(declarations: str) -> Look:
    found = _NUMBER_FORMAT.search(declarations)
    code = "".join(found.groups("")).strip() if found else ""
    code = _ESCAPE.sub(lambda escape: escape[2] or chr(int(escape[1], 16)), code)
    look = Look(bool(_HIDDEN.search(declarations)), "line-through" in declarations.lower(), code)
    return PLAIN if look == PLAIN else look


class StyleSheet:
    """This class keeps a page's CSS rules for a class or an id, such as `.xl65` and `tr.anulada td`."""

    def __init__(self) -> None:
        self._rules: dict[str, Look] = {}

    def add(self, css: str) -> None:
        for rule in _PRINT_ONLY.sub("", _COMMENT.sub("", css[:_LONGEST_STYLE_SHEET])).split("}"):
            selectors, _brace, declarations = rule.rpartition("{")
            if (look := _look_of(declarations)) is not PLAIN:
                for selector in selectors.rpartition("{")[2].split(","):
                    if found := _SIMPLE_SELECTOR.fullmatch(" ".join(selector.lower().split())):
                        self._rules[found[1]] = self._rules.get(found[1], PLAIN).plus(look)

    def look_of(self, tag: str, attributes: Mapping[str, str]) -> Look:
        look = Look(is_struck=True) if tag in _STRIKING_TAGS else PLAIN
        if not attributes:
            return look
        if self._rules:
            names = [f".{name}" for name in attributes.get("class", "").split()]
            for name in map(str.lower, (*names, f"#{attributes.get('id', '')}")):
                look = look.plus(self._rules.get(name, PLAIN)).plus(self._rules.get(tag + name, PLAIN))
        if "hidden" in attributes:
            look = look._replace(is_hidden=True)
        return look.plus(_look_of(attributes["style"])) if "style" in attributes else look
