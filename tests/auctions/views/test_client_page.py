"""A broker follows a client across offerings, and takes away its receipts and confirmations."""

import io
import zipfile
from datetime import date
from decimal import Decimal

import orjson
import pytest
from pyhanko.pdf_utils.reader import PdfFileReader

from auctions.services.rendering import render_documents
from auctions.verifier.receipts import check_receipt
from config.commands import verify
from settlement.downloads import all_confirmations
from settlement.services.booking import book_trades
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.offerings import BOND


def page_of(investor, user):
    return client_for(user).get(f"/inversionistas/{investor.pk}/actividad/").text


def test_a_clients_page_has_its_orders_awards_and_trades_in_every_offering(floor, lima):
    client, later = lima.investor(lima.broker), date(2026, 8, 21)
    still_open = floor.published(
        closes_at=floor.at(13, day=later),
        adjudicates_at=floor.at(14, day=later),
        settles_on=date(2026, 8, 25),
    )
    finished = floor.open(quantity=700)
    floor.order(finished, 900, "10", investor=client)
    floor.order(still_open, 333, "12", investor=client)
    floor.order(still_open, 444, "12", investor=lima.investor(lima.broker, 2))
    floor.order(still_open, 555, "12", investor=lima.investor(lima.rival), by=lima.rival)
    floor.run_until(floor.at(15), finished)
    book_trades(finished)
    page = page_of(client, lima.colleague)
    shown = [
        words in page
        for words in (
            "900 acciones",
            "700 acciones",
            "333 acciones",
            "444 acciones",
            "555 acciones",
            "BVL-00000001",
        )
    ]
    assert shown == [True, True, True, False, False, True]
    assert page.count("S/\xa07,000.00") == 2


@pytest.mark.rule("PAN-S2")
def test_a_clients_page_hides_the_orders_that_only_their_author_may_see(floor_of, panama):
    floor, client = floor_of(panama), panama.investor(panama.broker)
    bond = floor.security(BOND, coupon_rate=Decimal(6))
    offering = floor.open("bvp_auction", bond, quantity=100_000, disclosure_ends_at=floor.at(13, 30))
    floor.order(offering, 1000, "100", investor=client)
    assert [offering.code in page_of(client, user) for user in (panama.broker, panama.colleague)] == [
        True,
        False,
    ]


def test_a_receipt_is_a_readable_pdf_with_the_signed_json_attached(floor, lima, tmp_path, capsys):
    offering = floor.open()
    order = floor.order(offering, 1500, "10.25", investor=lima.investor(lima.broker))
    floor.next_step(offering)
    answer = Api(lima.broker).get(f"offerings/{offering.code}/orders/{order.order_id}/versions/1/receipt.pdf")
    saved = tmp_path / "constancia.pdf"
    saved.write_bytes(b"".join(answer.streaming_content))
    assert verify.main([str(saved)]) == verify.UNUSABLE
    assert "save the JSON file attached" in capsys.readouterr().err
    pdf = PdfFileReader(io.BytesIO(saved.read_bytes()))
    _name, attached = pdf.root["/Names"]["/EmbeddedFiles"]["/Names"]
    receipt = orjson.loads(attached.get_object()["/EF"]["/F"].data)
    check_receipt(receipt)
    assert (receipt["order"]["quantity"], "proof" in receipt, len(pdf.embedded_signatures)) == (1500, True, 1)


def test_an_offerings_confirmations_come_in_one_zip_once_they_are_printed(floor, lima, monkeypatch):
    monkeypatch.setattr(all_confirmations, "MOST_PRINTED_AT_ONCE", 1)
    monkeypatch.setattr("auctions.services.rendering._print", lambda document: document.number.encode())
    monkeypatch.setattr("auctions.documents.certificate.sign_pdf", lambda pdf, _market: pdf)
    offering = floor.open()
    floor.order(offering, 100, "10", investor=lima.investor(lima.broker))
    floor.order(offering, 100, "10", by=lima.rival)
    floor.order(offering, 100, "10")
    floor.run_until(floor.at(15), offering)
    book_trades(offering)
    path = f"/ofertas/{offering.code}/liquidacion/confirmaciones.zip"

    def files(user):
        archive = zipfile.ZipFile(io.BytesIO(b"".join(client_for(user).get(path).streaming_content)))
        return {name: archive.read(name) for name in archive.namelist()}

    assert "Listas: 0 de 2" in client_for(lima.broker).get(path, follow=True).text
    waiting = Api(lima.colocador).get(f"offerings/{offering.code}/settlement/confirmations/")
    assert (waiting.status_code, waiting.json()) == (202, {"ready": 0, "total": 3})
    assert list(files(lima.rival)) == ["BVL-00000002.pdf"]
    render_documents()
    assert files(lima.broker) == {
        "BVL-00000001-inversionista-ficticio-1.pdf": b"BVL-00000001",
        "BVL-00000003.pdf": b"BVL-00000003",
    }
    assert list(files(lima.colocador)) == [f"BVL-0000000{number}.pdf" for number in (1, 2, 3)]
