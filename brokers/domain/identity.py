"""An investor's identity number is stored in one spelling, after any check digit has been verified."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _
from stdnum.cl import rut
from stdnum.do import cedula, rnc
from stdnum.exceptions import InvalidChecksum, InvalidFormat, InvalidLength, ValidationError
from stdnum.pe import cui, ruc

from brokers.lib.refusals import Refusal
from brokers.lib.text import Text, fill
from brokers.models import Investor

Document = Investor.Document
DNI_DIGITS = 8
CEDULA_DIGITS = 11
MOST_LOST_ZEROS = 4
SHORTEST_RUT = 8
WRONG_CHECK_DIGIT = _("%(document)s: el dígito verificador no corresponde al número.")
FREE_FORM = re.compile(r"(?=.{4,30}$)[0-9A-Z]+(?:[-/][0-9A-Z]+)*")


class Scheme(NamedTuple):
    """A scheme says how one country writes and checks one type of identity document."""

    name: Text
    normalise: Callable[[str], str]
    # The number's length, if it may begin with zeros, which a spreadsheet drops.
    digits: int = 0
    # Spells the number without testing its check digit. With None, no manager may accept one that fails.
    unchecked: Callable[[str], str] | None = None


def _bare(text: str) -> str:
    return re.sub(r"[-/]", "", text)


def _dni(text: str) -> str:
    return cui.validate(text)[:DNI_DIGITS]


def _unchecked_rut(text: str) -> str:
    number = rut.compact(text).lstrip("0")
    if not re.fullmatch("[0-9]+[0-9K]", number):
        raise InvalidFormat
    return f"{number[:-1]}-{number[-1]}"


def _rut(text: str) -> str:
    number = _unchecked_rut(text)
    # The library refuses a RUT under a million, which old people and estates have.
    rut.validate(_bare(number).zfill(SHORTEST_RUT))
    return number


def _rnc(text: str) -> str:
    """Validate a Dominican tax number, which for a person is their cédula."""
    return cedula.validate(text) if len(_bare(text)) == CEDULA_DIGITS else rnc.validate(text)


def _as_written(text: str) -> str:
    """Validate a number and keep its hyphens, which in Panama tell 8-123-45 from 8-12-345."""
    if not FREE_FORM.fullmatch(text):
        raise InvalidFormat
    return text


def _without_hyphens(text: str) -> str:
    return _as_written(_bare(text))


_ANYWHERE: dict[str, Scheme] = {
    Document.PASSPORT: Scheme(_("Pasaporte"), _without_hyphens),
    Document.FOREIGN: Scheme(_("Identificación extranjera"), _without_hyphens),
}
_NATIONAL: dict[str, dict[str, Scheme]] = {
    "PE": {
        Document.TAX_ID: Scheme("RUC", lambda text: ruc.validate(_bare(text)), unchecked=_bare),
        Document.NATIONAL_ID: Scheme("DNI", _dni, DNI_DIGITS),
    },
    "DO": {
        Document.TAX_ID: Scheme("RNC", _rnc, unchecked=_bare),
        Document.NATIONAL_ID: Scheme(_("Cédula"), cedula.validate, CEDULA_DIGITS, _bare),
    },
    # A Chilean's RUN is their RUT: two kinds would give one person two identities.
    "CL": {Document.TAX_ID: Scheme("RUT", _rut, unchecked=_unchecked_rut)},
    "PA": {
        Document.TAX_ID: Scheme("RUC", _as_written),
        Document.NATIONAL_ID: Scheme(_("Cédula"), _as_written),
    },
}


def schemes_of(country: str) -> dict[str, Scheme]:
    return _NATIONAL.get(country, _NATIONAL["PA"]) | _ANYWHERE


def document_name(country: str, document_type: str) -> Text:
    scheme = schemes_of(country).get(document_type)
    return scheme.name if scheme else Document(document_type).label


def tidy(text: str) -> str:
    plain = re.sub("[\u2010-\u2015]", "-", unicodedata.normalize("NFKC", text))
    return re.sub(r"[.,\s]", "", plain).upper()


def normalise_number(country: str, document_type: str, text: str) -> str:
    """Return the number as it is stored, or raise a Refusal that says what is wrong with it."""
    scheme = schemes_of(country).get(document_type)
    if scheme is None:
        raise Refusal(_("Ese tipo de documento no se usa en este mercado."), field="document_type")
    try:
        return scheme.normalise(tidy(text))
    except InvalidChecksum:
        message = WRONG_CHECK_DIGIT
    except InvalidLength:
        message = _("%(document)s: al número le faltan o le sobran dígitos.")
    except ValidationError:
        message = _("%(document)s: el número no tiene la forma de ese documento.")
    raise Refusal(fill(message, document=scheme.name), field="document_number")


def number_failing_check(country: str, document_type: str, text: str) -> str | None:
    """Return the number as it would be stored, if its check digit is all that is wrong with it."""
    scheme = schemes_of(country).get(document_type)
    if scheme is None or scheme.unchecked is None:
        return None
    try:
        scheme.normalise(tidy(text))
    except InvalidChecksum:
        return scheme.unchecked(tidy(text))
    except ValidationError:
        return None
    return None


def fails_check_digit(country: str, investor: Investor) -> bool:
    """Return whether an investor's document is one that a manager had to accept."""
    return number_failing_check(country, investor.document_type, investor.document_number) is not None


def failing_readings_of(country: str, text: str) -> list[str]:
    """Return the stored numbers that this text would be, had a manager accepted its check digit."""
    readings = (
        number_failing_check(country, document_type, with_lost_zeros(scheme, tidy(text)))
        for document_type, scheme in _NATIONAL.get(country, {}).items()
    )
    return [number for number in readings if number]


def with_lost_zeros(scheme: Scheme, text: str) -> str:
    is_short = text.isdecimal() and 0 < scheme.digits - len(text) <= MOST_LOST_ZEROS
    return text.zfill(scheme.digits) if is_short else text


def readings_of(country: str, text: str) -> dict[str, str]:
    """Return the number as it would be stored, for each national document type that it is valid as."""
    readings = {}
    for document_type, scheme in _NATIONAL.get(country, {}).items():
        try:
            readings[document_type] = scheme.normalise(with_lost_zeros(scheme, tidy(text)))
        except ValidationError:
            continue
    # A Dominican cédula also serves as a tax number, but it is still one document.
    if country == "DO" and len(readings.get(Document.TAX_ID, "")) == CEDULA_DIGITS:
        del readings[Document.TAX_ID]
    return readings


def possible_numbers(country: str, text: str) -> list[str]:
    """Return the stored numbers that a document of unknown type could match, the most literal first."""
    written = tidy(text)
    readings = list(readings_of(country, written).values())
    return list(
        dict.fromkeys([written, *(readings or failing_readings_of(country, written)), _bare(written)])
    )
