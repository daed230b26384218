"""The commands that work on files alone share this code, which reads a file and reports bad input."""

import gettext
import json
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

from brokers.lib.characters import clean_line
from brokers.lib.tables.formats.decoding import decode
from brokers.lib.tables.limits import MEGABYTE
from brokers.lib.tables.messages import Unreadable, excerpt

BAD_INPUT = 2
MOST_PROBLEMS_SHOWN = 50
LARGEST_JSON = MEGABYTE

english = gettext.translation("django", Path(__file__).parent.parent / "locale", ["en"]).gettext


class BadInput(Exception):
    def __init__(self, path: Path, causes: Iterable[str], count: int = 1) -> None:
        lines = [f"{path}: {cause}" for cause in islice(causes, MOST_PROBLEMS_SHOWN)]
        if count > len(lines):
            lines.append(f"{path}: {count - len(lines)} more problems are not shown.")
        super().__init__("\n".join(map(clean_line, lines)))


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if path.stat().st_size <= limit:
            # A pipe has no size until it is read.
            with path.open("rb") as stream:
                content = stream.read(limit + 1)
            if len(content) <= limit:
                return content
    except OSError as error:
        raise BadInput(path, [f"{error.strerror}."]) from None
    raise BadInput(path, [f"The file is over the limit of {limit // MEGABYTE} MB."])


def read_json(path: Path) -> Any:
    """Return a small JSON file's content, with exact decimals."""
    try:
        text, _notes = decode(read_bytes(path, LARGEST_JSON))
        return json.loads(text, parse_float=Decimal, object_pairs_hook=_without_repeats)
    except Unreadable:
        raise BadInput(path, ["This is not JSON text. Save it as UTF-8."]) from None
    except json.JSONDecodeError as error:
        cause = f"Line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg})."
        raise BadInput(path, [cause]) from None
    except KeyError as error:
        raise BadInput(path, [f"{excerpt(error.args[0])}: This key is given twice."]) from None
    except (ValueError, ArithmeticError, RecursionError):
        raise BadInput(path, ["It holds a number too long, or lists nested too deeply, to read."]) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, times in Counter(key for key, _value in pairs).items():
        if times > 1:
            raise KeyError(key)
    return dict(pairs)
