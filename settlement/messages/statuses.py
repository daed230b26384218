"""This module reads the statuses of a sese.024: processing, matching and settlement, with their reasons."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from brokers.lib.text import Text, fill
from settlement.messages import said
from settlement.messages.envelopes import Message
from settlement.messages.reasons import BOTH, LACKS_CASH, LACKS_SECURITIES, NOBODY, OWNER, REASONS, Party

MOST_REASONS = 10


@dataclass(frozen=True)
class Status:
    outcome: str
    words: Text
    must_act: frozenset[Party] = NOBODY  # Its reasons may name someone else.
    lifts: frozenset[str] = frozenset()
    codes: tuple[str, ...] = ()


NOT_ACCEPTED = frozenset({said.REJECTED, said.REPAIR, said.CANCELLED, said.CANCELLING})
MATCHED = Status(said.ACCEPTED, _("La instrucción está casada"), lifts=NOT_ACCEPTED | {said.UNMATCHED})
UNMATCHED = Status(said.UNMATCHED, _("La instrucción no está casada"), BOTH)
ON_HOLD = Status(said.BLOCKED, _("La instrucción está retenida en el depositario"), OWNER)
STATUSES = {
    "PrcgSts/AckdAccptd": Status(
        said.ACCEPTED, _("El depositario aceptó la instrucción"), lifts=NOT_ACCEPTED
    ),
    "PrcgSts/PdgPrcg": Status(said.PENDING, _("La instrucción espera su proceso")),
    "PrcgSts/Rjctd": Status(said.REJECTED, _("El depositario rechazó la instrucción"), OWNER),
    "PrcgSts/Rpr": Status(said.REPAIR, _("La instrucción debe corregirse"), OWNER),
    "PrcgSts/Canc": Status(said.CANCELLED, _("El depositario canceló la instrucción"), OWNER),
    "PrcgSts/PdgCxl": Status(said.CANCELLING, _("La instrucción está por cancelarse"), OWNER),
    "PrcgSts/CxlReqd": Status(said.CANCELLING, _("Se pidió cancelar la instrucción"), OWNER),
    "PrcgSts/ModReqd": Status(said.REPAIR, _("Se pidió modificar la instrucción"), OWNER),
    "MtchgSts/Mtchd": MATCHED,
    "MtchgSts/Umtchd": UNMATCHED,
    # An inferred match is only the depository's forecast, so it lifts nothing.
    "IfrrdMtchgSts/Mtchd": Status(said.ACCEPTED, _("El depositario prevé que la instrucción casará")),
    "IfrrdMtchgSts/Umtchd": replace(UNMATCHED, words=_("El depositario prevé que la instrucción no casará")),
    "SttlmSts/Pdg": Status(said.PENDING, _("La liquidación está pendiente"), lifts=frozenset({said.BLOCKED})),
    "SttlmSts/Flng": Status(said.FAILED, _("No se liquida en su fecha")),
}
GROUPS = ("PrcgSts", "IfrrdMtchgSts", "MtchgSts", "SttlmSts")
CODES, FREE_TEXTS = ("Rsn/Cd/Cd",), ("AddtlRsnInf", "AddtlInf")


def joined(texts: Iterable[Text], separator: str = " ") -> Text:
    parts = list(texts)
    return format_lazy(separator.join("{}" for _part in parts), *parts)


def read_statuses(message: Message, hold_path: str) -> dict[str, Any]:
    """Return the fields of `Said` that come from the message's statuses."""
    statuses, doubts, remarks = [], [], []
    for status, fields in _stated(message, hold_path):
        codes = tuple(dict.fromkeys(text for path, text in fields if path in CODES))[:MOST_REASONS]
        remarks += [text for path, text in fields if path.endswith(FREE_TEXTS)]
        unknown = [code for code in codes if code not in REASONS] + list(_own_reasons(fields))
        doubts += [
            fill(_("El portal no conoce el motivo «%(code)s»."), code=code[:35])
            for code in unknown[:MOST_REASONS]
        ]
        statuses.append(_with_reasons(status, tuple(code for code in codes if code in REASONS)))
    if not statuses:
        statuses.append(Status(said.UNKNOWN, _("El mensaje no trae ningún estado")))
    outcomes = {each.outcome for each in statuses}
    gravest = min(statuses, key=lambda each: said.GRAVEST_FIRST.index(each.outcome))
    causes = ((Party.BUYER, LACKS_CASH), (Party.SELLER, LACKS_SECURITIES))
    at_fault = [side.value for side, codes in causes if codes & set(gravest.codes)]
    return {
        "outcome": gravest.outcome,
        "statement": joined(map(_in_words, statuses)),
        "must_act": gravest.must_act,
        "lifts": frozenset().union(*(each.lifts for each in statuses)) - outcomes,
        "at_fault": at_fault[0] if gravest.outcome == said.FAILED and len(at_fault) == 1 else "",
        "reason": " ".join(dict.fromkeys(remarks)),
        "doubts": tuple(doubts),
    }


def _stated(message: Message, hold_path: str) -> Iterator[tuple[Status, list[tuple[str, str]]]]:
    """Yield each status, with the fields inside it."""
    for group in GROUPS:
        for name in dict.fromkeys(path.partition("/")[0] for path, _text in message.under(group)):
            path = f"{group}/{name}"
            own_name = message.text(f"{path}/PrtrySts/Id") or name[:35]
            words = fill(_("El portal no conoce el estado «%(status)s»"), status=own_name)
            yield STATUSES.get(path) or Status(said.UNKNOWN, words), message.under(path)
    if message.text(f"{hold_path}/Ind") in ("true", "1"):
        yield ON_HOLD, message.under(hold_path)


def _own_reasons(fields: list[tuple[str, str]]) -> Iterator[str]:
    """Yield the reasons that are the depository's own codes, and the fields that a status should not have."""
    for path, text in fields:
        name = path.rpartition("/")[2]
        if name == "Id" and not path.startswith("PrtrySts"):
            yield text
        elif path not in CODES and name not in (*FREE_TEXTS, "NoSpcfdRsn", "Ind", "Id", "Issr", "SchmeNm"):
            yield path


def _with_reasons(status: Status, codes: tuple[str, ...]) -> Status:
    named = NOBODY.union(*(REASONS[code].must_act for code in codes))
    status = replace(status, codes=codes)
    # The other side cannot mend an instruction that the depository turned away.
    if status.outcome in (said.ACCEPTED, said.REJECTED, said.REPAIR, said.CANCELLED) or not named:
        return status
    # Cash and securities are often in place only on the day. Any other cause needs someone to remove it.
    others = set(codes) - LACKS_CASH - LACKS_SECURITIES
    if status.outcome == said.PENDING and any(REASONS[code].must_act for code in others):
        return replace(status, outcome=said.BLOCKED, must_act=named)
    return replace(status, must_act=named)


def _in_words(status: Status) -> Text:
    reasons = [format_lazy("{} ({})", REASONS[code].words, code) for code in status.codes]
    if not reasons:
        return format_lazy("{}.", status.words)
    return format_lazy("{}: {}.", status.words, joined(reasons, "; "))
