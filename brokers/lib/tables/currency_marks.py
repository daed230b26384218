"""This module recognises the signs and words by which a file names a currency."""

import re

from brokers.lib.tables.messages import Unreadable, excerpt, gettext_noop

_MARKS = {
    "PEN": ("S/", "S/.", "sol", "soles", "nuevos soles"),
    "USD": (
        "US$",
        "U$S",
        "U$",
        "USD$",
        "$US",
        "US $",
        "$",
        "dólar",
        "dolar",
        "dólares",
        "dolares",
        "dollars",
    ),
    "PAB": ("B/.", "B/", "$", "balboa", "balboas"),
    "DOP": ("RD$", "RD $", "$", "peso", "pesos", "pesos dominicanos"),
    "CLP": ("CLP$", "CL$", "Ch$", "$", "peso", "pesos", "pesos chilenos"),
    # Not ours, but known so that the message can say what is wrong.
    "CLF": ("UF",),
    "EUR": ("€", "euro", "euros"),
    "GBP": ("£",),
    "JPY": ("¥",),
    "BRL": ("R$",),
    "MXN": ("MX$",),
    "COP": ("COL$",),
    "ARS": ("AR$",),
    "CAD": ("C$", "CA$"),
    "CHF": (),
}
_CODES_BY_MARK: dict[str, set[str]] = {}
for _code, _marks in _MARKS.items():
    for _mark in (_code, *_marks):
        _CODES_BY_MARK.setdefault(_mark.lower(), set()).add(_code)

MARK_PATTERN = "(?ai:{})".format("|".join(map(re.escape, sorted(_CODES_BY_MARK, key=len, reverse=True))))
MARK_AMONG_WORDS = re.compile(rf"(?<![^\W_]){MARK_PATTERN}(?![^\W_])")


class CurrencyCheck:
    """A file may use only one currency: the expected one or, if none is given, the first that it names."""

    def __init__(self, expected: str | None) -> None:
        self._possible = {expected} if expected else set(_MARKS)
        self._known_as = expected or ""

    def code_of(self, mark: str) -> str:
        codes = _CODES_BY_MARK.get(mark.lower())
        if not codes:
            raise Unreadable(gettext_noop("«%(text)s» no es una moneda conocida."), text=excerpt(mark))
        if not codes & self._possible:
            raise Unreadable(
                gettext_noop("La moneda es «%(found)s» y debe ser %(expected)s."),
                found=mark,
                expected=self._known_as,
            )
        self._possible &= codes
        self._known_as = "/".join(sorted(self._possible))
        return self._known_as
