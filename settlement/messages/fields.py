"""This module sorts every field of a sese.024 and a sese.025 by what the portal does with it.

A field is read, or it is known to be unable to change what moved, or it makes the message a break. So a field
that a later version of the standard adds is a break too. A path is from the message's own element.
"""

from collections.abc import Iterator
from enum import Enum, auto
from functools import lru_cache


class Use(Enum):
    READ = auto()
    INFORMATIVE = auto()
    BREAK = auto()


def _under(parent: str, names: str) -> set[str]:
    return {f"{parent}/{name}" for name in names.split()}


# The two messages keep these same groups in different places.
def _parties(parent: str) -> Iterator[tuple[str, Use]]:
    for side in (f"{parent}RcvgSttlmPties", f"{parent}DlvrgSttlmPties"):
        yield from ((path, Use.INFORMATIVE) for path in _under(side, "Dpstry Pty1 Pty2 Pty3 Pty4 Pty5"))
        yield from ((path, Use.READ) for path in _under(side, "Pty1/Id/PrtryId Pty1/SfkpgAcct/Id"))
        yield f"{side}/Pty1/BlckChainAdrOrWllt", Use.BREAK


def _parameters(parent: str) -> Iterator[tuple[str, Use]]:
    informative = """Prty PrtlSttlmInd BlckTrad CCPElgblty CshClrSys MktClntSd NetgElgblty Regn SctiesRTGS
        SttlgCpcty SttlmSysMtd TaxCpcty StmpDtyTaxBsis AutomtcBrrwg LttrOfGrnt ElgblForColl"""
    breaks = """SctiesTxTp/Prtry SttlmTxCond/Prtry BnfclOwnrsh/Prtry XpsrTp RpTp LglRstrctns SctiesSubBalTp
        CshSubBalTp"""
    for names, use in (
        ("HldInd SctiesTxTp/Cd SttlmTxCond/Cd BnfclOwnrsh/Ind", Use.READ),
        (informative, Use.INFORMATIVE),
        (breaks, Use.BREAK),
    ):
        yield from ((path, use) for path in _under(parent, names))


def _sorted(*, read: set[str], informative: set[str], breaks: set[str]) -> dict[str, Use]:
    groups = ((read, Use.READ), (informative, Use.INFORMATIVE), (breaks, Use.BREAK))
    return {path: use for paths, use in groups for path in paths}


QUANTITIES = "Qty/Unit Qty/FaceAmt OrgnlAndCurFace/FaceAmt"
OTHER_QUANTITIES = "Qty/AmtsdVal Qty/DgtlTknUnit"
OTHER_REFERENCES = "MktInfrstrctrTxId CtrPtyMktInfrstrctrTxId PrcrTxId CmonId"
COLLATERAL = "TrptyAgtSvcPrvdrCollTxId ClntTrptyCollTxId ClntCollInstrId TrptyAgtSvcPrvdrCollInstrId"
# A charge inside the amount would leave the seller with less than the trade's cash.
CHARGES = """ChrgsFees CtryNtlFdrlTax ExctgBrkrAmt IsseDscntAllwnc PmtLevyTax LclTax LclTaxCtrySpcfc
    LclBrkrComssn Mrgn Othr RgltryAmt ShppgAmt SpclCncssn StmpDty StockXchgTax TrfTax TxTax ValAddedTax
    WhldgTax CsmptnTax CollMntrAmt RsrchFee"""

STATUS_FIELDS = _sorted(
    read={"PrcgSts", "IfrrdMtchgSts", "MtchgSts", "SttlmSts"}
    | _under("TxId", "AcctOwnrTxId AcctSvcrTxId")
    | _under("TxDtls", "SfkpgAcct/Id FinInstrmId/ISIN SttlmAmt/Amt SttlmAmt/CdtDbtInd SctiesMvmntTp Pmt")
    | _under("TxDtls", "SttlmDt/Dt TradDt/Dt XpctdSttlmDt SttlmInstrPrcgAddtlDtls")
    | _under("TxDtls/SttlmQty", QUANTITIES),
    informative=_under("TxId", f"{OTHER_REFERENCES} NetgSvcPrvdrId")
    | _under("Lnkgs", "PrcgPos/Cd SctiesSttlmTxId")
    | _under("TxDtls", "TradId PoolId AcctOwnr SfkpgAcct/Tp SfkpgAcct/Nm SfkpgPlc PlcOfTrad PlcOfClr Invstr")
    | _under("TxDtls", "FinInstrmId/OthrId FinInstrmId/Desc SttlmQty/OrgnlAndCurFace/AmtsdVal")
    | _under("TxDtls", "LateDlvryDt XpctdValDt AckdStsTmStmp MtchdStsTmStmp QlfdFrgnIntrmy"),
    breaks={"Lnkgs/PrcgPos/Prtry", "SplmtryData"}
    | _under("TxDtls", f"{COLLATERAL} CorpActnEvtId BlckChainAdrOrWllt PrtlyRlsdQty")
    | _under("TxDtls", "SttlmAmt/OrgnlCcyAndOrdrdAmt SttlmDt/DtCd TradDt/DtCd")
    | _under("TxDtls/SttlmQty", OTHER_QUANTITIES),
) | dict([*_parties("TxDtls/"), *_parameters("TxDtls/SttlmParams")])

CONFIRMATION_FIELDS = _sorted(
    read={"FinInstrmId/ISIN"}
    | _under("TxIdDtls", "AcctOwnrTxId AcctSvcrTxId SctiesMvmntTp Pmt")
    | _under("AddtlParams", "PreConf PrtlSttlm")
    | _under("TradDtls", "TradDt/Dt SttlmDt/Dt FctvSttlmDt/Dt SttlmInstrPrcgAddtlDtls")
    | _under("QtyAndAcctDtls", "SfkpgAcct/Id PrevslySttldAmt RmngToBeSttldAmt")
    | _under("QtyAndAcctDtls/SttldQty", QUANTITIES)
    | _under("QtyAndAcctDtls/PrevslySttldQty", "Unit FaceAmt")
    | _under("QtyAndAcctDtls/RmngToBeSttldQty", "Unit FaceAmt")
    | _under("SttldAmt", "Amt CdtDbtInd"),
    informative={"FinInstrmAttrbts", "StgSttlmInstrDtls", "CshPties", "OthrBizPties", "AddtlPhysOrRegnDtls"}
    | {"AddtlParams/PrvsPrtlConfId", "FinInstrmId/OthrId", "FinInstrmId/Desc"}
    | _under("TxIdDtls", f"{OTHER_REFERENCES} PoolId")
    | _under("Lnkgs", "PrcgPos/Cd SctiesSttlmTxId")
    | _under("TradDtls", "TradId PlcOfTrad PlcOfClr DealPric NbOfDaysAcrd Rptg InvstrCpcty TradOrgtrRole")
    | _under("TradDtls", "TpOfPric")
    | _under("QtyAndAcctDtls", "DnmtnChc AcctOwnr SfkpgAcct/Tp SfkpgAcct/Nm CshAcct QtyBrkdwn SfkpgPlc")
    | _under("QtyAndAcctDtls", "SttldQty/OrgnlAndCurFace/AmtsdVal")
    | _under("SttldAmt", "AcrdIntrstInd StmpDtyInd BrkrgAmtInd RsrchFeeInd ValDt")
    | _under("OthrAmts", "AcrdIntrstAmt TradAmt NetGnLoss AcrdCptlstnAmt BookVal"),
    breaks={"Lnkgs/PrcgPos/Prtry", "SplmtryData", "TxIdDtls/CorpActnEvtId"}
    | _under("AddtlParams", COLLATERAL)
    | _under("TradDtls", "CollTxId TradDt/DtCd SttlmDt/DtCd FctvSttlmDt/DtCd OpngClsg TradTxCond FxAddtlDtls")
    | _under("QtyAndAcctDtls", "BlckChainAdrOrWllt QtyBrkdwn/SctiesSubBalTp")
    | _under("QtyAndAcctDtls/SttldQty", OTHER_QUANTITIES)
    | _under("QtyAndAcctDtls/PrevslySttldQty", "AmtsdVal DgtlTknUnit")
    | _under("QtyAndAcctDtls/RmngToBeSttldQty", "AmtsdVal DgtlTknUnit")
    | _under("SttldAmt", "OrgnlCcyAndOrdrdAmt FXDtls")
    | _under("OthrAmts", CHARGES),
) | dict([*_parties(""), *_parameters("SttlmParams")])


@lru_cache(maxsize=2000)
def use_of(path: str, *, is_confirmation: bool) -> tuple[str, Use | None]:
    """Return the nearest listed field that holds this one, and its use. The use is None if none does."""
    fields, listed = CONFIRMATION_FIELDS if is_confirmation else STATUS_FIELDS, path
    while listed and listed not in fields:
        listed = listed.rpartition("/")[0]
    return (listed, fields[listed]) if listed else (path, None)
