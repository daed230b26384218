"""These are the words with which a row says that it is a total or an average, such as `Total general`.

A pattern matches a whole cell, in lower case and without accents. Each of the three accepts more than the one
before it, and so proves less.
"""

import re
from collections.abc import Iterator, Sequence

from brokers.lib.tables.columns import plain_text, words_of
from brokers.lib.tables.sheets import Cell
from brokers.lib.tables.values import all_text

# Every label contains one of these. Looking for them first spares most cells the patterns, which are slow.
_STEMS = "tot|sum|prom|aver|avg|media|acum|consol|demanda|maxim|minim|σ|∑"
_STEM = re.compile(_STEMS)
_USUAL_WORDS = (
    "general|gral|de|del|la|las|los|a|en|ordenes|orders|posturas|demanda|demandado|solicitado|ofertado|cantidad"
    "|monto|nominal|tasa|precio|clientes|inversionistas|libro|dia|sab|puesto|suscribir|suscrito|suscripciones"
    "|acciones|s|us|rd|soles|dolares|pesos|ponderado|ponderada|pond|simple|y|agregada|final|parcial|weighted"
)
_SUMS = "total|totales|totals|tot|subtotal|subtotales|grantotal|suma|sumas|sum|sumatoria|σ"
_SUMMARIES = f"{_SUMS}|promedio|prom|media|average|avg|acumulado|consolidado|resumen|demanda"
_ENDING = f"(?: (?:{_USUAL_WORDS}|{_SUMMARIES}))*"

SUM_LABEL = re.compile(rf"(?:(?:gran|grand|sub|suma|{_USUAL_WORDS}) )*(?:{_SUMS}){_ENDING}")
"""This is a sum, in usual words alone: `Total de órdenes`."""
SUMMARY_LABEL = re.compile(
    rf"(?:(?:gran|grand|sub|{_USUAL_WORDS}) )*(?:{_SUMMARIES}){_ENDING}"
    r"|(?:(?:tasa|precio|monto) )?(?:maxim|minim)[oa]"
)
"""This may also be an average or an extreme: `Promedio ponderado`, `Tasa máxima`."""
POSSIBLE_LABEL = re.compile(
    rf"{SUMMARY_LABEL.pattern}|(?:sub ?)?(?:total|totales|suma|sumas|promedio) .*|.* (?:sub ?)?total"
)
"""This may have any other words, and so could be a client's name: `Total Andina`."""
COMPANY_NAME = re.compile(r".* (?:s ?a(?: ?[acs])?|s ?r ?l|e ?i ?r ?l|spa|ltda|limitada|corp|inc|llc|ltd)")


def is_label(cell: Cell, pattern: re.Pattern[str] = POSSIBLE_LABEL) -> bool:
    if not isinstance(cell, str) or not _STEM.search(plain_text(cell[:120])):
        return False
    return bool(pattern.fullmatch(_plain(cell)))


def mentions_totals(row: Sequence[Cell]) -> bool:
    return any(map(is_label, row))


def label_that_may_be_a_name(row: Sequence[Cell]) -> str:
    """Return the text that makes a row look like a total, if it could also be a client's name."""
    labels = (_plain(cell) for cell in row if is_label(cell))
    return next((label for label in labels if not SUMMARY_LABEL.fullmatch(label)), "")


def indexes_of_labels(column: Sequence[Cell]) -> Iterator[int]:
    text = all_text(column).lower().replace("á", "a").replace("í", "i")
    if any(stem in text for stem in _STEMS.split("|")):
        labels = set(filter(is_label, set(column)))
        yield from (index for index, cell in enumerate(column) if cell in labels)


def _plain(cell: Cell) -> str:
    return " ".join(words_of(str(cell).replace("∑", "σ")))
