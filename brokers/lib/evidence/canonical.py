"""A value has one canonical form as bytes, and that form is what gets hashed and signed."""

import hashlib
from datetime import UTC, date, datetime, time
from decimal import Decimal
from typing import Any

import orjson

GENESIS = "0" * 64


def _as_text(value: object) -> str:
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat(timespec="microseconds")
    if isinstance(value, date | time):
        return value.isoformat()
    raise TypeError(f"{type(value).__name__} has no canonical form")


def canonical(value: Any) -> bytes:
    """Return JSON with sorted keys, no spaces, decimals as strings, and times in UTC to the microsecond."""
    options = orjson.OPT_SORT_KEYS | orjson.OPT_PASSTHROUGH_DATETIME
    return orjson.dumps(value, default=_as_text, option=options)


def plain(value: Any) -> Any:
    """Return the value as it would be read back from its canonical JSON."""
    return orjson.loads(canonical(value))


def digest(value: Any) -> str:
    return hashlib.sha256(canonical(value)).hexdigest()
