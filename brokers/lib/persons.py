"""These rules decide when two identity documents are one person's. The verifier uses them too.

An identity is an Investor's, `type:number`. The close of a book records the version of the rule that it
applied, so that an old dossier verifies as it was made. Never change a released version: add another.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable

from stdnum.cl import rut
from stdnum.pe import ruc

FIRST_PERSON_RULE = 1
PERSON_RULE = 2
PERSON_RULES = (FIRST_PERSON_RULE, PERSON_RULE)

PERSONAL_RUC = "tax_id:10"
ISSUED_ABROAD = ("passport", "foreign")
DOMINICAN_CEDULA_DIGITS = 11
PANAMA_PROVINCES = [str(number) for number in range(1, 14)]


def persons_of(identities: Iterable[str], country: str, rule: int = PERSON_RULE) -> dict[str, str]:
    """Return the person behind each identity in one book. Identities of one person get the same text."""
    persons = {identity: person_of(identity, country, rule) for identity in set(identities)}
    if country == "PA" and rule != FIRST_PERSON_RULE:
        persons |= _match_unhyphenated(persons)
    return persons


def person_of(identity: str, country: str, rule: int = PERSON_RULE) -> str:
    """Return the usual spelling of an identity. For a whole book use `persons_of`, which matches more."""
    kind, _, number = identity.partition(":")
    if not number:
        return identity
    if rule == FIRST_PERSON_RULE:
        is_personal = country == "PE" and identity.startswith(PERSONAL_RUC)
        return f"national_id:{number[2:10]}" if is_personal else identity
    if kind in ISSUED_ABROAD:
        return f"passport:{_unpadded(number)}"
    return _BY_COUNTRY.get(country, _panamanian)(kind, number)


def _unpadded(number: str) -> str:
    return number.lstrip("0") or "0"


def _peruvian(kind: str, number: str) -> str:
    """Map a person's RUC to the DNI inside it. A wrong check digit makes no new person."""
    if kind != "tax_id":
        return f"{kind}:{number}"
    if number.startswith("10"):
        return f"national_id:{number[2:10]}"
    return f"tax_id:{number[:10]}{ruc.calc_check_digit(number)}"


def _chilean(kind: str, number: str) -> str:
    body = _unpadded(number.partition("-")[0])
    return f"tax_id:{body}-{rut.calc_check_digit(body)}"


def _dominican(kind: str, number: str) -> str:
    """Map a person's tax number to their cédula. Real ones fail the check, so the last digit is kept."""
    return f"national_id:{number}" if len(number) == DOMINICAN_CEDULA_DIGITS else f"{kind}:{number}"


def _panamanian(kind: str, number: str) -> str:
    """Map a person's RUC to their cédula, dropping any check digits (DV) and padding zeros."""
    parts = _panamanian_parts(number)
    is_cedula = len(parts) > 1 and (parts[0].isalpha() or parts[0] in PANAMA_PROVINCES)
    return f"{'national_id' if is_cedula else 'tax_id'}:{'-'.join(parts)}"


def _panamanian_parts(number: str) -> list[str]:
    without_dv = re.sub(r"(?<=[0-9])[-/]?DV[-/]?[0-9]{1,2}$", "", number)
    # A company's RUC of the current series ends in a year, so two more digits can only be its DV.
    without_dv = re.sub(r"^(0*[0-9]{8,9}-0*[0-9]-20[0-9]{2})[0-9]{2}$", r"\1", without_dv)
    written = re.findall(r"[A-Z]+|[0-9]+", without_dv)
    parts = [_unpadded(part) for part in written]
    # The padded form has a place for both the province and the letters: 08-00-0123-00456, 00-PE-0012-00345.
    if len(parts) > 3:
        if parts[0] == "0" and parts[1] in ("E", "N", "PE"):
            del parts[0]
        elif parts[0] in PANAMA_PROVINCES and parts[1] == "0" and len(written[3]) > 2:
            del parts[1]
    # Letters after the province, as in 8-AV-123-456, make a fourth part that is no DV.
    length = 4 if len(parts) > 1 and parts[1].isalpha() else 3
    has_dv = len(parts) == length + 1 and len(written[-1]) <= 2 and written[-1].isdecimal()
    return parts[:length] if has_dv else parts


def _match_unhyphenated(persons: dict[str, str]) -> dict[str, str]:
    """Return the owner of each number typed without hyphens, where only one person in the book fits it.

    Alone, 812345 could be 8-123-45 or 8-12-345. A passport that is all digits is never taken for either.
    """
    owners: dict[str, set[str]] = defaultdict(set)
    for identity, person in persons.items():
        if "-" in identity:
            for spelling in (identity, person):
                owners[_without_hyphens(spelling)].add(person)
    matched = {}
    for identity, person in persons.items():
        # A resident's cédula, E-8-12345, loses its hyphens when entered as a foreign document.
        is_candidate = identity.startswith(("tax_id:", "national_id:", "foreign:E")) and "-" not in identity
        if is_candidate and len(fitting := owners[_without_hyphens(person)]) == 1:
            matched[identity] = next(iter(fitting))
    return matched


def _without_hyphens(identity: str) -> str:
    return _unpadded(identity.partition(":")[2].replace("-", ""))


_BY_COUNTRY: dict[str, Callable[[str, str], str]] = {"PE": _peruvian, "CL": _chilean, "DO": _dominican}
