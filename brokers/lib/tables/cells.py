"""These functions read a cell as text, a boolean, a document number or a date."""

import re
import unicodedata
from datetime import date

from brokers.lib.characters import refused_character, without_invisible
from brokers.lib.tables.columns import Column, fold, words_of
from brokers.lib.tables.float_noise import SPREADSHEET_DIGITS
from brokers.lib.tables.messages import Unreadable, excerpt, gettext_noop, listed
from brokers.lib.tables.sheets import UNCALCULATED, Cell, StoredDate, StoredNumber
from brokers.lib.tables.spellings import refuse_scientific

_FORMULA_ERROR = re.compile(r"#[¡¿]?[A-ZÑÓ/_0]{3,16}[!?]|#N/[AD]|#{3,}|Err:[0-9]{3}")
_MARKED_AS_TEXT = re.compile(r"""="([^"]*)"|'([=+\-@].*|[0-9][^']*)""")
_CONTROL_CHARACTER = gettext_noop("«%(text)s» contiene un salto de línea o un carácter de control.")
_TRUE_WORDS = frozenset({"si", "s", "true", "t", "verdadero", "v", "yes", "y", "x", "1"})
_FALSE_WORDS = frozenset({"no", "n", "false", "f", "falso", "0", "-"})
_MONTH_NAMES = (
    "enero ene january jan",
    "febrero feb february",
    "marzo mar march",
    "abril abr april apr",
    "mayo may",
    "junio jun june",
    "julio jul july",
    "agosto ago august aug",
    "septiembre setiembre sep sept set september",
    "octubre oct october",
    "noviembre nov november",
    "diciembre dic december dec",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_TIME_OF_DAY = re.compile(r"[ T][0-9]{1,2}:[0-9]{2}[0-9:.]*(?: ?[ap]\.? ?m\.?)?$", re.IGNORECASE)
_WRITTEN_DATE = re.compile(
    r"[0-9]{1,2}/[0-9]{1,2}/(?:[0-9]{2}){1,2}(?: .*)?|(?:19|20)[0-9]{2}-(?:0[1-9]-[0-3][0-9]|1[0-2]-0[1-9])"
    rf"|(?:[0-9]{{1,2}}-)?(?:{'|'.join(_MONTHS)})\.?-[0-9]{{2}}(?:[0-9]{{2}})?|[0-9]{{1,2}}-(?:{'|'.join(_MONTHS)})",
    re.IGNORECASE,
)
_CENTURY_PIVOT = 69


def text_of(cell: Cell) -> str:
    """Return a cell's text without padding, invisible characters, or text marks as in `="007"`."""
    if isinstance(cell, StoredNumber):
        refuse_rounded(cell)
        return str(cell)
    text = cell.strip()
    if not text.isascii():
        text = unicodedata.normalize("NFC", without_invisible(text)).strip()
        if refused_character(text, is_one_line=False):
            raise Unreadable(_CONTROL_CHARACTER, text=excerpt(text))
    if text == UNCALCULATED:
        raise Unreadable(
            gettext_noop("La fórmula se guardó sin su resultado. Abra el libro y guárdelo de nuevo.")
        )
    if _FORMULA_ERROR.fullmatch(text):
        raise Unreadable(gettext_noop("La celda tiene el error de fórmula %(text)s."), text=excerpt(text))
    marked = _MARKED_AS_TEXT.fullmatch(text)
    return (marked[2] or marked[1]).strip() if marked else text


def refuse_rounded(cell: StoredNumber) -> None:
    if cell.value.adjusted() >= SPREADSHEET_DIGITS:
        raise Unreadable(
            gettext_noop(
                "Una hoja de cálculo solo guarda 15 cifras de un número, y «%(text)s» tiene más. "
                "Escríbalo en una celda con formato de texto."
            ),
            text=excerpt(cell),
        )


def read_text(text: str, column: Column) -> str:
    if len(text) > column.longest:
        raise Unreadable(gettext_noop("El texto pasa de %(limit)s caracteres."), limit=column.longest)
    if not text.isprintable():
        text = re.sub(r"[^\S\r\n]", " ", text)
    if not text.isprintable():
        raise Unreadable(_CONTROL_CHARACTER, text=excerpt(text))
    if not column.choices or text in column.choices:
        return text
    if fold(text) not in column.choice_by_spelling:
        raise Unreadable(
            gettext_noop("«%(text)s» no es ninguno de los valores admitidos: %(choices)s."),
            text=excerpt(text),
            choices=listed(column.choice_labels),
        )
    return column.choice_by_spelling[fold(text)]


def read_boolean(text: str) -> bool:
    word = text.casefold().replace("í", "i").removesuffix(".0")
    if word in _TRUE_WORDS or word in _FALSE_WORDS:
        return word in _TRUE_WORDS
    raise Unreadable(gettext_noop("«%(text)s» no es «sí» ni «no»."), text=excerpt(text))


def read_flag(text: str, column: Column) -> bool:
    """Read yes or no, or one of the column's own words for them, which are its choices `true` and `false`."""
    return read_boolean(column.choice_by_spelling.get(fold(text), text) if column.choices else text)


def refuse_date(cell: Cell, text: str) -> None:
    """Refuse a document that a spreadsheet turned into a date, as it does with Panama's 8-12-2003."""
    if isinstance(cell, StoredDate) or _WRITTEN_DATE.fullmatch(text):
        raise Unreadable(
            gettext_noop(
                "«%(text)s» es una fecha, no un documento. Escríbalo en una celda con formato de texto."
            ),
            text=excerpt(text),
        )


def read_identity(text: str, column: Column) -> str:
    refuse_scientific(text)
    # A number that went through a spreadsheet may have gained decimals or thousands separators.
    whole = re.sub(r"^([0-9]{5,})[.,]00?$", r"\1", read_text(text, column))
    identity = re.sub(r"[., ]", "", re.sub("[\u2010-\u2015]", "-", whole)).upper()
    if not re.fullmatch(r"[0-9A-Z]+(?:[-/][0-9A-Z]+)*", identity):
        raise Unreadable(
            gettext_noop("«%(text)s» no es un número de documento o de cuenta."), text=excerpt(text)
        )
    return identity


def read_date(text: str, *, is_month_first: bool = False) -> date:
    parts = [word for word in words_of(_TIME_OF_DAY.sub("", text[:60])) if word not in ("de", "del")]
    if len(parts) == 1 and len(parts[0]) == len("YYYYMMDD"):
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    try:
        day, month, year = parts
        if day in _MONTHS:
            day, month = month, day
        elif len(day) == len("YYYY"):
            day, year = year, day
        elif is_month_first and month not in _MONTHS:
            day, month = month, day
        return date(_full_year(year), _MONTHS.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        raise Unreadable(
            gettext_noop("«%(text)s» no es una fecha. Escríbala como día/mes/año."), text=excerpt(text)
        ) from None


def _full_year(text: str) -> int:
    year = int(text)
    if len(text) == len("YY"):
        return year + (2000 if year < _CENTURY_PIVOT else 1900)
    if not 1900 <= year < 2200:
        raise ValueError("not a year")
    return year
