"""These helpers write a depository's messages, upload them, and read what became of them."""

from decimal import Decimal

from django.core.files.uploadedfile import SimpleUploadedFile

from brokers.web.dashboard import tasks_for
from settlement.models import Trade
from tests.support.api import Api

FIRST, SECOND, ISIN = "BVL-00000001", "BVL-00000002", "PEFIC0000011"
NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:"


def tag(path, content):
    """Wrap the content in each element of a path such as `Qty/Unit`. None gives nothing at all."""
    if content is None:
        return ""
    for name in reversed(path.split("/")):
        content = f"<{name}>{content}</{name}>"
    return content


def status(path, *codes, reference=FIRST, remark=None, also=""):
    """Return a sese.024 with one status, such as `MtchgSts/Umtchd`, and its reason codes."""
    reasons = "".join(tag("Rsn", tag("Cd/Cd", code) + tag("AddtlRsnInf", remark)) for code in codes)
    has_no_codes = path.endswith(("Mtchd", "Reqd"))
    body = tag(path, "" if has_no_codes else reasons or tag("NoSpcfdRsn", "NORE"))
    advice = tag("SctiesSttlmTxStsAdvc", tag("TxId/AcctOwnrTxId", reference) + body + also)
    return f'<Document xmlns="{NAMESPACE}sese.024.001.12">{advice}</Document>'


def confirmation(
    quantity=600,
    *,
    cash=None,
    reference=FIRST,
    own_id="CSD1",
    partial=None,
    previous=None,
    remaining=None,
    **terms,
):
    """Return a sese.025 for shares at 10. `terms` replace the usual movement, payment, ISIN and so on."""
    usual = {"movement": "RECE", "payment": "APMT", "isin": ISIN, "account": "1", "direction": "DBIT"}
    terms = usual | {"pre_confirmation": None, "currency": "PEN", "also": ""} | terms
    cash = Decimal(quantity) * 10 if cash is None else cash
    parameters = tag("PreConf", terms["pre_confirmation"]) + tag("PrtlSttlm", partial)
    amount = f'<Amt Ccy="{terms["currency"]}">{cash}</Amt>' + tag("CdtDbtInd", terms["direction"])
    identity = tag("AcctOwnrTxId", reference) + tag("AcctSvcrTxId", own_id)
    quantities = tag("SttldQty/Qty/Unit", quantity) + tag("PrevslySttldQty/Unit", previous)
    parts = [
        tag("TxIdDtls", identity + tag("SctiesMvmntTp", terms["movement"]) + tag("Pmt", terms["payment"])),
        tag("AddtlParams", parameters or None),
        tag("TradDtls/FctvSttlmDt/Dt/Dt", "2026-08-24"),
        tag("FinInstrmId/ISIN", terms["isin"]),
        tag(
            "QtyAndAcctDtls",
            quantities + tag("RmngToBeSttldQty/Unit", remaining) + tag("SfkpgAcct/Id", terms["account"]),
        ),
        tag("SttlmParams/SctiesTxTp/Cd", "TRAD"),
        tag("SttldAmt", None if terms["payment"] == "FREE" else amount),
        terms["also"],
    ]
    return (
        f'<Document xmlns="{NAMESPACE}sese.025.001.11">{tag("SctiesSttlmTxConf", "".join(parts))}</Document>'
    )


def header(message_id):
    return f'<AppHdr xmlns="{NAMESPACE}head.001.001.02">{tag("BizMsgIdr", message_id)}</AppHdr>'


def row(state, reference=FIRST):
    return f"operación,estado\n{reference},{state}\n"


def upload(user, content):
    file = SimpleUploadedFile("respuesta", content.encode() if isinstance(content, str) else content)
    return Api(user).post("settlement/replies/", {"file": file}, format="multipart")


def counted(answer):
    assert answer.status_code == 200, answer.content
    return {name: count for name, count in answer.json()["counts"].items() if count}


def books(number=1):
    """Return a trade's status, with the securities and the cash that have settled."""
    trade = Trade.objects.get(number=number)
    return (trade.status, *trade.settled_parts())


def open_causes(user):
    return [each["cause"] for each in Api(user).every("settlement/breaks/") if each["is_open"]]


def act(user, name, reference=FIRST, **values):
    return Api(user).post(f"trades/{reference}/actions/{name}/", values)


def panel(user):
    return [str(task.title) for task in tasks_for(user)]
