"""This module measures text in the documents' typeface, and writes out the characters that no font can draw.

Such a character would print as an empty box, which loses a name and is not valid PDF/A. It is printed as its
code instead, such as `[U+9673]`.
"""

import html
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from functools import cache
from typing import NamedTuple

from django.conf import settings

FONT_FILE = "static/vendor/ibm-plex-sans/IBMPlexSans-{weight}.woff2"
# These need no glyph.
UNDRAWN = set("\t\n\r\N{LEFT-TO-RIGHT MARK}")
# These are pictographs and private or unassigned codes. What another font draws for them cannot be trusted.
NEVER_BORROWED = ("So", "Sk", "Co", "Cn")
# A taller stack of accents would print over the line above.
MOST_ACCENTS = 3
TAG = re.compile(r"<[^>]*>")


class Printable(NamedTuple):
    page: str
    originals: list[str]  # These are the texts that were changed, as they were.


@cache
def _advances(weight: str) -> Mapping[str, float]:
    from fontTools.ttLib import TTFont

    font = TTFont(settings.BASE_DIR / FONT_FILE.format(weight=weight))
    metrics, em = font["hmtx"].metrics, font["head"].unitsPerEm
    return {chr(code): metrics[glyph][0] / em for code, glyph in font.getBestCmap().items()}


def width(text: str, *, is_bold: bool = False) -> float:
    """Return the width of one line in ems, counting one em for a character that the typeface lacks."""
    advances = _advances("SemiBold" if is_bold else "Regular")
    return sum(advances.get(character, 1) for character in text)


def printable(page: str, undrawable_in: Callable[[Collection[str]], set[str]]) -> Printable:
    """Replace what cannot be drawn in a page of HTML. `undrawable_in` tries words in the machine's fonts."""
    used = set(page) - UNDRAWN
    foreign = used - _advances("Regular").keys()
    accents = {each for each in used if unicodedata.category(each).startswith("M")}
    if not foreign and not accents:
        return Printable(page, [])
    texts = [html.unescape(text).strip() for text in TAG.split(page)]
    coded = {each for each in foreign if unicodedata.category(each) in NEVER_BORROWED}
    if borrowed := foreign - coded:
        words = {word for text in texts for word in text.split(" ") if not borrowed.isdisjoint(word)}
        coded |= undrawable_in(words)
    pattern = re.compile(f"{_any_of(coded)}|(?<={_any_of(accents) * MOST_ACCENTS}){_any_of(accents)}")
    originals = list(dict.fromkeys(filter(pattern.search, texts)))
    return Printable(pattern.sub(lambda found: f"[U+{ord(found[0]):04X}]", page), originals)


def _any_of(characters: Collection[str]) -> str:
    # A page has no null character, and a class may not be empty.
    return f"[\0{re.escape(''.join(characters))}]"
