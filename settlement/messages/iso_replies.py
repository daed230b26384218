"""This module turns a sese.024 or a sese.025 into what it says. It knows nothing of the trade."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext_lazy as _

from brokers.lib.text import Text, fill
from settlement.messages.envelopes import Message, unreadable
from settlement.messages.fields import QUANTITIES, Use, use_of
from settlement.messages.parsed_replies import PARTIAL, PENDING, SETTLED, UNKNOWN, ParsedReply
from settlement.messages.statuses import GROUPS, read_statuses

# We instruct TRAD. A depository may file a placement under any of the others.
PLACEMENTS = {"TRAD", "PLAC", "ISSU", "SUBS", "SYND"}
# These conditions concern only the deadline, the tax lots or the name in which the securities are held.
HARMLESS_CONDITIONS = {"ADEA", "CLEN", "DIRT", "NOMC", "NACT"}
PRE_CONFIRMATIONS = {
    "PRCA": _("Preconfirmación: el efectivo está reservado, pero aún no se liquida."),
    "PRSE": _("Preconfirmación: los valores están reservados, pero aún no se liquida."),
}
MORE_WILL_SETTLE = {"PAIN": True, "PARC": False}
MOST_NAMED = 5


def read_message(message: Message, market_code: str) -> ParsedReply:
    stated = _confirmation(message) if message.is_confirmation else _status(message)
    if not stated["reference"]:
        cause = _("debe tener un mensaje sese.024 o sese.025, con su AcctOwnrTxId.")
        raise unreadable(message.file_name, cause)
    details = "" if message.is_confirmation else "TxDtls/"
    read = [each for each in message.fields if _use(message, each[0])[1] is Use.READ]
    currencies = {currency for path, _text, currency in read if path.endswith("/Amt")}
    doubts = [*stated.pop("doubts"), *_field_doubts(message), *_term_doubts(message, details)]
    if len(currencies) > 1 or "" in currencies:
        doubts.append(_("Los montos del mensaje no están todos en una misma moneda."))
    for side, parties in (("buyer", "RcvgSttlmPties"), ("seller", "DlvrgSttlmPties")):
        party = f"{details}{parties}/Pty1"
        stated[f"{side}_account"] = message.text(f"{party}/SfkpgAcct/Id")
        # A code from any other issuer, or a BIC, is not one that the portal knows.
        if message.text(f"{party}/Id/PrtryId/Issr") == market_code:
            stated[f"{side}_code"] = message.text(f"{party}/Id/PrtryId/Id")
    return ParsedReply(
        **stated,
        doubts=tuple(doubts),
        content_hash=message.content_hash,
        header_id=message.header_id,
        isin=message.text(f"{details}FinInstrmId/ISIN"),
        currency=max(currencies, default=""),
        counted_in=frozenset(path.rpartition("/")[2] for path, *_rest in read) & {"Unit", "FaceAmt"},
        cash_directions=frozenset(text[:10] for path, text, _currency in read if path.endswith("/CdtDbtInd")),
    )


def _quantities(parent: str) -> list[str]:
    return [f"{parent}/{name}" for name in QUANTITIES.split()]


def _status(message: Message) -> dict[str, Any]:
    stated = read_statuses(message, "TxDtls/SttlmParams/HldInd")
    remark = message.text("TxDtls/SttlmInstrPrcgAddtlDtls", longest=350)
    return stated | {
        "reference": message.text("TxId/AcctOwnrTxId"),
        "depository_id": message.text("TxId/AcctSvcrTxId"),
        "reason": f"{stated['reason']} {remark}".strip()[:500],
        "cash": message.number("TxDtls/SttlmAmt/Amt"),
        "quantity": message.number(*_quantities("TxDtls/SttlmQty")),
        "movement": message.text("TxDtls/SctiesMvmntTp"),
        "account": message.text("TxDtls/SfkpgAcct/Id"),
        "traded_on": message.day("TxDtls/TradDt/Dt"),
        "settles_on": message.day("TxDtls/SttlmDt/Dt"),
        "expected_on": message.day("TxDtls/XpctdSttlmDt"),
    }


def _confirmation(message: Message) -> dict[str, Any]:
    held = "QtyAndAcctDtls"
    stated: dict[str, Any] = {
        "reference": message.text("TxIdDtls/AcctOwnrTxId"),
        "depository_id": message.text("TxIdDtls/AcctSvcrTxId"),
        "reason": message.text("TradDtls/SttlmInstrPrcgAddtlDtls", longest=350),
        "cash": message.number("SttldAmt/Amt"),
        "quantity": message.number(*_quantities(f"{held}/SttldQty")),
        "movement": message.text("TxIdDtls/SctiesMvmntTp"),
        "account": message.text(f"{held}/SfkpgAcct/Id"),
        "traded_on": message.day("TradDtls/TradDt/Dt"),
        "settles_on": message.day("TradDtls/SttlmDt/Dt"),
        "effective_on": message.day("TradDtls/FctvSttlmDt/Dt"),
        "more_will_settle": MORE_WILL_SETTLE.get(message.text("AddtlParams/PrtlSttlm")),
    }
    for name, prefix in (("previous", f"{held}/PrevslySttld"), ("remaining", f"{held}/RmngToBeSttld")):
        stated[f"{name}_quantity"] = message.number(f"{prefix}Qty/Unit", f"{prefix}Qty/FaceAmt")
        stated[f"{name}_cash"] = message.number(f"{prefix}Amt/Amt")
    stated["doubts"] = list(_confirmation_doubts(message, stated))
    others = (
        stated[f"{name}_{figure}"] for name in ("previous", "remaining") for figure in ("quantity", "cash")
    )
    if any(path == "PreConf" for path, _text in message.under("AddtlParams")):
        words = PRE_CONFIRMATIONS.get(message.text("AddtlParams/PreConf"))
        unknown = _("Es una preconfirmación de un tipo que el portal no conoce.")
        return stated | {"outcome": PENDING if words else UNKNOWN, "statement": words or unknown}
    return stated | {"outcome": PARTIAL if stated["more_will_settle"] is not None or any(others) else SETTLED}


def _confirmation_doubts(message: Message, stated: dict[str, Any]) -> Iterator[Text]:
    required = {
        "SctiesMvmntTp": stated["movement"],
        "Pmt": message.text("TxIdDtls/Pmt"),
        "ISIN": message.text("FinInstrmId/ISIN"),
        "SttldQty": stated["quantity"] is not None,
        "SttldAmt": stated["cash"] is not None or message.text("TxIdDtls/Pmt") == "FREE",
    }
    if missing := [name for name, is_there in required.items() if not is_there]:
        yield fill(_("A la confirmación le falta: %(fields)s."), fields=", ".join(missing))
    if (code := message.text("AddtlParams/PrtlSttlm")) and code not in MORE_WILL_SETTLE:
        yield _unexpected("PrtlSttlm", code)


def _use(message: Message, path: str) -> tuple[str, Use | None]:
    return use_of(path[:300], is_confirmation=message.is_confirmation)


def _field_doubts(message: Message) -> Iterator[Text]:
    """Yield what is wrong with the fields that the portal does not read, or reads and finds twice."""
    unread, read = {}, Counter[str]()
    for path, text, _currency in message.fields:
        listed, use = _use(message, path)
        # An empty group, such as <AddtlParams/>, says nothing.
        if use is Use.BREAK or (use is None and text):
            unread[listed[:80]] = True
        elif use is Use.READ and not listed.endswith((*GROUPS, "HldInd", "SttlmTxCond/Cd")):
            read[path[:80]] += 1
    if unread:
        doubt = _(
            "El mensaje trae datos que pueden cambiar su sentido y que el portal no aplica: %(fields)s."
        )
        yield fill(doubt, fields=", ".join(list(unread)[:MOST_NAMED]))
    if repeated := [path for path, count in read.items() if count > 1]:
        yield fill(_("El mensaje repite: %(fields)s."), fields=", ".join(repeated[:MOST_NAMED]))


def _term_doubts(message: Message, details: str) -> Iterator[Text]:
    """Yield each way in which the message is about something other than a sale against payment."""
    payment = message.text("TxIdDtls/Pmt", "TxDtls/Pmt")
    if payment == "FREE":
        yield _("El mensaje es de una entrega libre de pago, y la operación es contra pago.")
    elif payment not in ("", "APMT"):
        yield _unexpected("Pmt", payment)
    allowed = {
        "SctiesTxTp/Cd": PLACEMENTS,
        "SttlmTxCond/Cd": HARMLESS_CONDITIONS,
        "BnfclOwnrsh/Ind": {"true", "1"},
        "HldInd/Ind": {"false", "0"} if message.is_confirmation else {"true", "1", "false", "0"},
    }
    stated = dict.fromkeys(message.under(f"{details}SttlmParams"))
    odd = [(path, text) for path, text in stated if path in allowed and text not in allowed[path]]
    yield from (_unexpected(path.partition("/")[0], text) for path, text in odd[:MOST_NAMED])
    if message.under(f"{details}FinInstrmId") and not message.text(f"{details}FinInstrmId/ISIN"):
        yield _("El mensaje no identifica el valor por su ISIN.")


def _unexpected(field: str, value: str) -> Text:
    return fill(_("%(field)s dice «%(value)s», que no es lo instruido."), field=field, value=value[:35])
