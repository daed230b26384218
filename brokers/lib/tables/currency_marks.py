"""This module recognises the signs and words by which a file names a currency."""

import re

from brokers.lib.tables.messages import Unreadable, excerpt, gettext_noop

_MARKS = {
    "PEN": ("S/", "S/.", "S./", "sol", "soles", "nuevos soles"),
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
        "dollar",
        "dollars",
        "dls",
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
# Panama's balboa is its name for the dollar.
_AT_PAR = frozenset({"USD", "PAB"})


def codes_of(mark: str) -> frozenset[str]:
    """Return the ISO codes that a sign or word may stand for, which are none if it is unknown."""
    codes = frozenset(_CODES_BY_MARK.get(mark.lower(), ()))
    return codes | _AT_PAR if codes & _AT_PAR else codes


def _known_codes_of(mark: str) -> frozenset[str]:
    if codes := codes_of(mark):
        return codes
    raise Unreadable(gettext_noop("«%(text)s» no es una moneda conocida."), text=excerpt(mark))


class CurrencyCheck:
    """A file may use only one currency: the expected one or, if none is given, the first that it names."""

    def __init__(self, expected: str | None) -> None:
        self._possible = {expected} if expected else set(_MARKS)
        self._known_as = expected or ""

    def allows(self, mark: str) -> bool:
        return bool(codes_of(mark) & self._possible)

    def code_of(self, mark: str) -> str:
        codes = _known_codes_of(mark)
        if not codes & self._possible:
            raise Unreadable(
                gettext_noop("La moneda es «%(found)s» y debe ser %(expected)s."),
                found=mark,
                expected=self._known_as,
            )
        self._possible &= codes
        self._known_as = "/".join(sorted(self._possible & _CODES_BY_MARK[mark.lower()] or self._possible))
        return self._known_as


class AnyCurrency(CurrencyCheck):
    """Each row may be in a currency of its own, which the caller checks."""

    def code_of(self, mark: str) -> str:
        _known_codes_of(mark)
        return mark
