"""A depository's table is read in its trades' currency, and what is unclear in it is asked."""

from decimal import Decimal

from settlement.messages.replies import read_replies
from settlement.models import Reply
from tests.auctions.spreadsheets.test_questions import hidden_fields
from tests.support.api import Api, problems
from tests.support.clients import client_for

UNCLEAR = "Operación,Estado,Monto,Neto\nBVL-00000009,Liquidada,1000,990"


def test_ordinary_headings_and_scales_are_read(lima):
    text = "N° operación;Situación;Monto liquidado (miles de S/);Cantidad liquidada;Precio;Moneda\n"
    (said,), _notes = read_replies(f"{text}BVL-1;Liquidada;1.5;100;15;Soles", lima.market)
    assert (said.reference, said.cash, said.quantity, said.currency) == ("BVL-1", Decimal(1500), 100, "PEN")


def test_an_amount_in_another_currency_is_refused_wherever_it_is_marked(lima):
    for text in (
        "Operación,Estado,Monto\nBVL-1,Liquidada,US$ 1000",
        "Operación,Estado,Monto (USD)\nBVL-1,Liquidada,1000",
        "Montos en dólares\nOperación,Estado,Monto\nBVL-1,Liquidada,1000",
    ):
        assert problems(Api(lima.depository).post("settlement/replies/", {"pasted": text})) == [
            ("cash", None)
        ]
    assert not Reply.objects.exists()


def test_a_question_is_put_on_screen_and_its_answer_serves_the_api(lima):
    api, client, path = Api(lima.depository), client_for(lima.depository), "/liquidacion/respuestas/"
    assert api.post("settlement/replies/", {"pasted": UNCLEAR}).json()["questions"][0]["key"] == "column:D"
    page = client.post(path, {"pasted": UNCLEAR}).text
    assert client_for(lima.exchange).post(path, hidden_fields(page)).status_code == 403
    page = client.post(path, hidden_fields(page) | {"answer:column:D": "ignore"}).text
    assert not Reply.objects.exists()
    assert "BVL-00000009" in client.post(path, hidden_fields(page)).text
    assert api.post("settlement/replies/", {"pasted": UNCLEAR.replace("09", "08")}).status_code == 200
    assert Reply.objects.count() == 2
