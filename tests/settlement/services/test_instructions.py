"""These tests cover what goes to the depository, what is held back, and the day's board that shows both."""

import csv
import io
import zipfile
from datetime import date

import pytest
from lxml import etree

from brokers.models import Broker, Investor, Notice
from settlement.models import Trade
from settlement.selectors.custody import IS_HELD, missing_accounts
from settlement.services.booking import book_trades
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.replies import FIRST, SECOND, act, books, confirmation, panel, row, status


def download(user, offering, name):
    return b"".join(Api(user).get(f"offerings/{offering.code}/settlement/{name}").streaming_content)


def listed(user, offering, name, *columns):
    rows = csv.DictReader(io.StringIO(download(user, offering, name).decode("utf-8-sig")))
    return [" ".join(each[column] for column in ("operación", *columns)) for each in rows]


def unzipped(user, offering, name):
    archive = zipfile.ZipFile(io.BytesIO(download(user, offering, name)))
    return [etree.fromstring(archive.read(each)) for each in archive.namelist()]


def test_an_instruction_is_already_matched_and_asks_only_for_the_rest(lima, auction, send):
    send(confirmation(500, partial="PAIN"))
    first = unzipped(lima.depository, auction, "sese023/")[0]
    assert [first.findtext(f".//{{*}}{path}") for path in ("MtchgSts/{*}Cd", "Unit")] == ["MACH", "100"]
    assert listed(lima.depository, auction, "instructions.csv", "monto", "casada")[0] == f"{FIRST} 1000.00 sí"


def test_a_client_with_no_account_is_held_back_until_it_has_one(floor, lima):
    client = lima.investor(lima.rival)
    Investor.objects.update(custody_account="")
    offering = floor.open()
    floor.order(offering, 600, "10")
    order = {"price": "10", "quantity": 400, "investor": client.document_number}
    (warning,) = Api(lima.rival).post(f"offerings/{offering.code}/orders/", order).json()["warnings"]
    assert warning.startswith(f"{client.name} no tiene cuenta")
    table = f"documento,precio,cantidad\n{client.document_number},9,1"
    notes = (
        Api(lima.rival).post(f"offerings/{offering.code}/orders/import/", {"pasted": table}).json()["notes"]
    )
    assert warning in notes
    floor.run_until(floor.at(15), offering)
    book_trades(offering)
    floor.next_step(offering)
    task = f"Falta la cuenta de custodia de {client.name}"
    assert [task in panel(user) for user in (lima.rival, lima.colocador)] == [True, False]
    assert list(
        Notice.objects.filter(subjects__es__icontains="retenidas").values_list("user", flat=True)
    ) == [lima.rival.pk]
    assert client.name not in client_for(lima.colocador).get(f"/liquidacion/operaciones/{SECOND}/").text
    assert listed(lima.depository, offering, "instructions.csv") == [FIRST]
    assert (
        "1 instrucción está retenida"
        in client_for(lima.depository).get(f"/ofertas/{offering.code}/liquidacion/").text
    )
    depository, address = Api(lima.depository), f"offerings/{offering.code}/settlement/"
    assert (
        depository.post("settlement/replies/", {"pasted": row("liquidada", SECOND)}).json()["counts"][
            "breaks"
        ]
        == 1
    )
    assert depository.post(f"{address}settle/").json() == {"settled": 1}
    assert "retenidas" in depository.get(f"{address}sese023/").json()["message"]

    Api(lima.rival).patch(f"investors/{client.pk}/", {"custody_account": "NUEVA-1"})
    assert listed(lima.depository, offering, "instructions.csv", "cuenta del comprador") == [
        f"{SECOND} NUEVA-1"
    ]
    assert task not in panel(lima.rival)


def test_the_ticket_warns_a_firm_with_no_account_of_its_own(floor, lima):
    offering, order = floor.open(), {"price": "10", "quantity": 400}
    assert Api(lima.broker).post(f"offerings/{offering.code}/orders/", order).json()["warnings"] == []
    Broker.objects.update(custody_account="")
    page = client_for(lima.broker).post(f"/ofertas/{offering.code}/ordenes/nueva/", order)
    assert "Su firma no tiene una cuenta propia" in page.text


def test_a_brokers_own_account_is_needed_only_where_it_is_named(lima, auction):
    for code, held in (("BVL3", []), ("BVL2", [1]), ("BVL1", [1, 2])):
        Broker.objects.filter(code=code).update(custody_account="")
        assert [each.number for each in Trade.objects.filter(IS_HELD)] == held
        assert [each.number for each in Trade.objects.all() if missing_accounts(each)] == held
    assert sum("Falta la cuenta" in each for each in panel(lima.exchange)) == 2


@pytest.fixture
def abandoned(lima, auction, send):
    """Instruct both trades, and abandon the first after 500 of its shares have settled."""
    download(lima.depository, auction, "instructions.csv")
    send(confirmation(500, partial="PAIN")), send(status("SttlmSts/Flng", "MONY"))
    act(lima.colocador, "abandon")
    return auction


def test_the_depository_is_asked_to_cancel_until_it_says_that_it_has(lima, abandoned, send):
    assert (
        FIRST in Notice.objects.get(user=lima.depository, subjects__es__icontains="por cancelar").bodies["es"]
    )
    assert f"Instrucciones por cancelar en {abandoned.code}" in panel(lima.depository)
    assert listed(lima.depository, abandoned, "cancellations.csv", "cantidad", "causa") == [
        f"{FIRST} 100 abandonada"
    ]
    assert listed(lima.depository, abandoned, "instructions.csv") == [SECOND]
    assert send(status("PrcgSts/PdgCxl")) == {"pending": 1}
    assert [each.findtext(".//{*}TxId") for each in unzipped(lima.exchange, abandoned, "sese020/")] == [FIRST]
    assert send(status("PrcgSts/Canc", "CANI")) == {"cancelled": 1}
    assert (listed(lima.depository, abandoned, "cancellations.csv"), books()) == (
        [],
        ("abandoned", 500, 5000),
    )


def test_a_cancellation_names_the_instruction_and_what_is_left_of_it(lima, abandoned):
    """The elements are in the order of sese.020.001.07, whose schema is not among the reference files."""
    (message,) = unzipped(lima.depository, abandoned, "sese020/")

    def path(element):
        names = [etree.QName(each).localname for each in (element, *element.iterancestors())]
        return "/".join(reversed(names)).removeprefix("Document/SctiesTxCxlReq/")

    assert [(path(each), each.text) for each in message.iter() if len(each) == 0] == [
        ("AcctOwnrTxId/SctiesSttlmTxId/TxId", FIRST),
        ("AcctOwnrTxId/SctiesSttlmTxId/SctiesMvmntTp", "RECE"),
        ("AcctOwnrTxId/SctiesSttlmTxId/Pmt", "APMT"),
        ("SfkpgAcct/Id", "CTA-BVL2"),
        ("TxDtls/FinInstrmId/ISIN", abandoned.security.isin),
        ("TxDtls/TradDt/Dt/Dt", "2026-08-20"),
        ("TxDtls/SttlmDt/Dt/Dt", "2026-08-24"),
        ("TxDtls/SttlmQty/Qty/Unit", "100"),
        ("TxDtls/SttlmAmt/Amt", "1000.00"),
        ("TxDtls/SttlmAmt/CdtDbtInd", "DBIT"),
        ("CxlRsn/Cd/Cd", "CANI"),
    ]


@pytest.mark.parametrize("is_instructed", [False, True])
def test_an_annulment_cancels_only_what_was_instructed(floor, lima, auction, is_instructed):
    if is_instructed:
        download(lima.depository, auction, "sese023/")
    floor.act(auction, "propose_annulment", lima.exchange, reason="Error")
    floor.act(auction, "approve_proposal", lima.second_officer, number=1)
    act(lima.depository, "confirm_cancellation")
    assert listed(lima.depository, auction, "cancellations.csv") == ([SECOND] if is_instructed else [])


def test_settling_all_shows_its_figures_and_holds_to_them(lima, auction, send):
    client, address = client_for(lima.depository), f"/ofertas/{auction.code}/liquidacion/liquidar/"
    page = client.get(address)
    assert [str(each.value) for each in page.context["consequences"].figures] == ["2", "S/\xa010,000.00"]
    send(confirmation(500, partial="PAIN"))
    assert (client.post(address, page.context["form"].initial).url, books()[0]) == (address, "pending")
    api, path = Api(lima.depository), f"offerings/{auction.code}/settlement/settle/"
    assert api.get(path).json() == {
        "count": 2,
        "cash": "5000.00",
        "currency": "PEN",
        "held": 0,
        "unmatched": 0,
    }
    assert api.post(path, {"count": 1}).status_code == 409
    client.post(address, client.get(address).context["form"].initial)
    assert books() == ("settled", 600, 6000)


def test_the_days_board_puts_each_trade_in_one_group_with_its_amounts(floor, lima):
    offering = floor.open()
    for quantity in (60, 50, 40, 30, 20):
        floor.order(offering, quantity, "10")
    floor.order(offering, 10, "10", investor=lima.investor(lima.broker))
    Investor.objects.update(custody_account="")
    floor.run_until(floor.at(15), offering)
    book_trades(offering)
    floor.next_step(offering)
    replies = [
        confirmation(45, partial="PAIN"),
        status("MtchgSts/Umtchd", "CMIS", reference=SECOND),
        status("SttlmSts/Flng", "CYCL", reference="BVL-00000003"),
        confirmation(30, reference="BVL-00000004"),
    ]
    Api(lima.depository).post("settlement/replies/", {"pasted": "".join(replies)})

    def totals(day):
        found = Api(lima.exchange).get(f"settlement/days/{day}/").json()["totals"]
        return [f"{each['group']} {each['count']} {each['unsettled']} {each['settled']}" for each in found]

    owed = [
        "due 1 200.00 0.00",
        "unmatched 1 500.00 0.00",
        "partial 1 150.00 450.00",
        "failed 1 400.00 0.00",
        "held 1 100.00 0.00",
    ]
    assert totals("2026-08-24") == [*owed, "settled 1 0.00 300.00"]
    client = client_for(lima.depository)
    assert [trade.number for trade in client.get("/liquidacion/dia/").context["page"]] == [3, 2, 6, 1, 5, 4]
    assert [trade.number for trade in client.get("/liquidacion/dia/?group=held&day=x").context["page"]] == [6]
    assert [each["number"] for each in Api(lima.broker).every("trades/?group=partial")] == [1]
    floor.travel(floor.at(9, day=date(2026, 8, 25)))
    assert (totals("2026-08-25"), totals("2026-08-26")) == (owed, [])
