"""These tests read messages without any trade: their wrapping, their statuses and their fields."""

import pytest
from lxml import etree

from brokers.lib.refusals import Refusal
from brokers.models import Market
from settlement.messages.fields import CONFIRMATION_FIELDS, STATUS_FIELDS, use_of
from settlement.messages.reasons import REASONS
from settlement.messages.replies import read_replies
from settlement.messages.statuses import GROUPS, STATUSES
from tests.support.replies import SECOND, confirmation, header, status, tag
from tests.support.servers import REFERENCE

XS = "{http://www.w3.org/2001/XMLSchema}"
TWO = confirmation() + status("PrcgSts/Rjctd", "SAFE", reference=SECOND, remark="cuenta errónea")
DECLARED = '<?xml version="1.0" encoding="{}"?>\n'


def read(content):
    return read_replies(content, Market(code="BVL", currencies=["PEN"]))[0]


@pytest.mark.parametrize(
    "content",
    [
        tag("BizMsg", header("H1") + TWO),
        tag("Document", header("H1") + TWO),
        header("H1") + TWO,
        "\n" + (DECLARED.format("UTF-8") + header("H1")) + DECLARED.format("UTF-8") + TWO,
        (DECLARED.format("UTF-16") + header("H1") + TWO).encode("utf-16"),
        (DECLARED.format("UTF-16") + header("H1") + TWO).encode("utf-16-be"),
        (DECLARED.format("ISO-8859-1") + header("H1") + TWO).encode("latin-1"),
        (header("H1") + TWO.replace("><", ">\r\n  <")).encode("utf-8-sig"),
    ],
    ids=range(8),
)
def test_several_messages_under_one_header_are_read_the_same_however_they_are_saved(content):
    replies = read(content)
    assert [(each.outcome, each.header_id, each.reason) for each in replies] == [
        ("settled", "H1", ""),
        ("rejected", "H1", "cuenta errónea"),
    ]
    assert [each.fingerprint for each in replies] == [each.fingerprint for each in read(TWO)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TWO + tag("Document/SctiesTxCxlReqStsAdvc/CxlReqRef", "1"), "SctiesTxCxlReqStsAdvc"),
        (TWO + '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "XML"),
        (TWO.encode("cp1252"), "UTF-8"),
        (confirmation().replace("2026-08-24", "24/08/2026"), "no es una fecha"),
        (confirmation(also=tag("/".join("A" * 40), "1")), "demasiados"),
        (confirmation(previous="1,5"), "no es un número"),
        ("operación,estado,cantidad,monto\nBVL-1,parcial,1,10", "Saldo"),
    ],
    ids=range(7),
)
def test_a_file_with_an_unreadable_part_is_refused_whole(db, content, cause):
    with pytest.raises(Refusal, match=cause):
        read(content)


OWN = tag("Id", "ZZZZ") + tag("Issr", "CSD")


@pytest.mark.parametrize(
    ("message", "outcome", "must_act", "words"),
    [
        (status("PrcgSts/AckdAccptd", "OTHR"), "accepted", "", "aceptó"),
        (status("PrcgSts/PdgPrcg", "NEXT"), "pending", "", "siguiente proceso"),
        (status("PrcgSts/PdgPrcg", "DOCY"), "blocked", "owner", "faltan documentos"),
        (status("PrcgSts/Rjctd", "DDAT"), "rejected", "owner", "fecha de liquidación"),
        (status("PrcgSts/Rpr", "SAFE"), "repair", "owner", "cuenta de valores"),
        (status("PrcgSts/Canc"), "cancelled", "owner", "canceló"),
        (status("PrcgSts/PdgCxl", "CONF"), "cancelling", "counterparty", "por cancelarse"),
        (status("PrcgSts/CxlReqd"), "cancelling", "owner", "cancelar"),
        (status("PrcgSts/ModReqd"), "repair", "owner", "modificar"),
        (status("MtchgSts/Mtchd"), "accepted", "", "está casada"),
        (status("MtchgSts/Umtchd", "CMIS"), "unmatched", "counterparty", "falta la instrucción"),
        (status("MtchgSts/Umtchd"), "unmatched", "buyer seller", "no está casada"),
        (status("IfrrdMtchgSts/Umtchd", "DMON"), "unmatched", "buyer seller", "no casará"),
        (status("SttlmSts/Pdg", "FUTU"), "pending", "", "espera su fecha"),
        (status("SttlmSts/Pdg", "LACK"), "pending", "seller", "faltan valores"),
        (status("SttlmSts/Pdg", "FUTU", "PRCY"), "blocked", "counterparty", "retenida"),
        (status("SttlmSts/Flng", "CYCL"), "failed", "", "siguiente ciclo"),
        (status("PrcgSts/Rjctd", also=tag("MtchgSts/Mtchd", "")), "rejected", "owner", "rechazó"),
        (
            status("SttlmSts/Pdg", also=tag("TxDtls/SttlmParams/HldInd/Ind", "true")),
            "blocked",
            "owner",
            "retenida",
        ),
        (
            status("PrcgSts/Prtry").replace(tag("NoSpcfdRsn", "NORE"), tag("PrtrySts", OWN)),
            "unknown",
            "",
            "ZZZZ",
        ),
        (status("PrcgSts/Canc").replace(tag("PrcgSts/Canc/NoSpcfdRsn", "NORE"), ""), "unknown", "", "ningún"),
    ],
    ids=range(21),
)
def test_each_status_has_its_outcome_and_says_who_must_act(message, outcome, must_act, words):
    (said,) = read(message)
    assert (said.outcome, sorted(said.must_act), said.doubts) == (outcome, must_act.split(), ())
    assert words in str(said.summary)


@pytest.mark.parametrize(
    ("message", "doubt"),
    [
        (confirmation(also=tag("SplmtryData/Envlp/Reversal", "true")), "SplmtryData"),
        (confirmation(also=tag("OthrAmts/ChrgsFees", '<Amt Ccy="PEN">5</Amt>')), "ChrgsFees"),
        (confirmation(also=tag("RvslInd", "true")), "RvslInd"),
        (confirmation(also=tag("SttldAmt", '<Amt Ccy="PEN">1</Amt>')), "repite"),
        (confirmation().replace("TRAD", "SECL"), "SECL"),
        (confirmation().replace("Unit", "AmtsdVal"), "AmtsdVal"),
        (confirmation().replace(' Ccy="PEN"', ""), "moneda"),
        (confirmation(partial="PART"), "PrtlSttlm"),
        (status("SttlmSts/Pdg", "ZZZZ"), "ZZZZ"),
        (status("SttlmSts/Flng", "X").replace(tag("Cd", "X"), tag("Prtry", OWN)), "ZZZZ"),
    ],
    ids=range(10),
)
def test_what_could_change_the_meaning_is_named(message, doubt):
    assert doubt in " ".join(map(str, read(message)[0].doubts))


def leaves(name):
    """Yield the path of each field that holds no other in a schema's message, with its codes."""
    types = {each.get("name"): each for each in etree.parse(REFERENCE / "iso20022" / f"{name}.xsd").getroot()}

    def walk(type_name, path):
        elements = list(types[type_name].iter(f"{XS}element"))
        if not elements:
            yield (
                "/".join(path[1:]),
                [each.get("value") for each in types[type_name].iter(f"{XS}enumeration")],
            )
        for each in elements:
            yield from walk(each.get("type"), [*path, each.get("name")])

    return dict(walk("Document", []))


@pytest.mark.reference
@pytest.mark.parametrize(("name", "is_confirmation"), [("sese.024.001.12", False), ("sese.025.001.11", True)])
def test_every_field_of_the_schemas_is_sorted(name, is_confirmation):
    assert [path for path in leaves(name) if use_of(path, is_confirmation=is_confirmation)[1] is None] == []


@pytest.mark.reference
def test_every_sorted_field_status_and_reason_is_the_schemas_own():
    advice, confirmed = leaves("sese.024.001.12"), leaves("sese.025.001.11")
    known = {f"{path.removeprefix('TxDtls/')}/" for path in (*advice, *confirmed)}
    listed = {path.removeprefix("TxDtls/") for path in (*STATUS_FIELDS, *CONFIRMATION_FIELDS)}
    assert [path for path in listed if not any(each.startswith(f"{path}/") for each in known)] == []
    statuses = {"/".join(path.split("/")[:2]) for path in advice if path.startswith(GROUPS)}
    assert statuses - {f"{group}/Prtry" for group in GROUPS} == set(STATUSES)
    assert {code for path, codes in advice.items() if path.endswith("Rsn/Cd/Cd") for code in codes} == set(
        REASONS
    )
