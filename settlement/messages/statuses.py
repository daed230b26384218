"""This module reads the statuses of a sese.024: processing, matching and settlement, with their reasons."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from brokers.lib.text import Text, fill, join_lazily
from settlement.messages import parsed_replies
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


NOT_ACCEPTED = frozenset(
    {parsed_replies.REJECTED, parsed_replies.REPAIR, parsed_replies.CANCELLED, parsed_replies.CANCELLING}
)
MATCHED = Status(
    parsed_replies.ACCEPTED, _("La instrucción está casada"), lifts=NOT_ACCEPTED | {parsed_replies.UNMATCHED}
)
UNMATCHED = Status(parsed_replies.UNMATCHED, _("La instrucción no está casada"), BOTH)
ON_HOLD = Status(parsed_replies.BLOCKED, _("La instrucción está retenida en el depositario"), OWNER)
STATUSES = {
    "PrcgSts/AckdAccptd": Status(
        parsed_replies.ACCEPTED, _("El depositario aceptó la instrucción"), lifts=NOT_ACCEPTED
    ),
    "PrcgSts/PdgPrcg": Status(parsed_replies.PENDING, _("La instrucción espera su proceso")),
    "PrcgSts/Rjctd": Status(parsed_replies.REJECTED, _("El depositario rechazó la instrucción"), OWNER),
    "PrcgSts/Rpr": Status(parsed_replies.REPAIR, _("La instrucción debe corregirse"), OWNER),
    "PrcgSts/Canc": Status(parsed_replies.CANCELLED, _("El depositario canceló la instrucción"), OWNER),
    "PrcgSts/PdgCxl": Status(parsed_replies.CANCELLING, _("La instrucción está por cancelarse"), OWNER),
    "PrcgSts/CxlReqd": Status(parsed_replies.CANCELLING, _("Se pidió cancelar la instrucción"), OWNER),
    "PrcgSts/ModReqd": Status(parsed_replies.REPAIR, _("Se pidió modificar la instrucción"), OWNER),
    "MtchgSts/Mtchd": MATCHED,
    "MtchgSts/Umtchd": UNMATCHED,
    # An inferred match is only the depository's forecast, so it lifts nothing.
    "IfrrdMtchgSts/Mtchd": Status(
        parsed_replies.ACCEPTED, _("El depositario prevé que la instrucción casará")
    ),
    "IfrrdMtchgSts/Umtchd": replace(UNMATCHED, words=_("El depositario prevé que la instrucción no casará")),
    "SttlmSts/Pdg": Status(
        parsed_replies.PENDING, _("La liquidación está pendiente"), lifts=frozenset({parsed_replies.BLOCKED})
    ),
    "SttlmSts/Flng": Status(parsed_replies.FAILED, _("No se liquida en su fecha")),
}
GROUPS = ("PrcgSts", "IfrrdMtchgSts", "MtchgSts", "SttlmSts")
CODES, FREE_TEXTS = ("Rsn/Cd/Cd",), ("AddtlRsnInf", "AddtlInf")


def read_statuses(message: Message, hold_path: str) -> dict[str, Any]:
    """Return the fields of `ParsedReply` that come from the message's statuses."""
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
        statuses.append(Status(parsed_replies.UNKNOWN, _("El mensaje no trae ningún estado")))
    outcomes = {each.outcome for each in statuses}
    gravest = min(statuses, key=lambda each: parsed_replies.GRAVEST_FIRST.index(each.outcome))
    causes = ((Party.BUYER, LACKS_CASH), (Party.SELLER, LACKS_SECURITIES))
    at_fault = [side.value for side, codes in causes if codes & set(gravest.codes)]
    return {
        "outcome": gravest.outcome,
        "statement": join_lazily(map(_in_words, statuses)),
        "must_act": gravest.must_act,
        "lifts": frozenset().union(*(each.lifts for each in statuses)) - outcomes,
        "at_fault": at_fault[0] if gravest.outcome == parsed_replies.FAILED and len(at_fault) == 1 else "",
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
            yield STATUSES.get(path) or Status(parsed_replies.UNKNOWN, words), message.under(path)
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
    if (
        status.outcome
        in (parsed_replies.ACCEPTED, parsed_replies.REJECTED, parsed_replies.REPAIR, parsed_replies.CANCELLED)
        or not named
    ):
        return status
    # Cash and securities are often in place only on the day. Any other cause needs someone to remove it.
    others = set(codes) - LACKS_CASH - LACKS_SECURITIES
    if status.outcome == parsed_replies.PENDING and any(REASONS[code].must_act for code in others):
        return replace(status, outcome=parsed_replies.BLOCKED, must_act=named)
    return replace(status, must_act=named)


def _in_words(status: Status) -> Text:
    reasons = [format_lazy("{} ({})", REASONS[code].words, code) for code in status.codes]
    if not reasons:
        return format_lazy("{}.", status.words)
    return format_lazy("{}: {}.", status.words, join_lazily(reasons, "; "))
