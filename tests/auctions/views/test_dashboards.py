"""A colocador's dashboard leads with its own deals, and a new exchange's with the way to its first one."""

from datetime import date

from auctions.models import Issuer
from auctions.services import instructions, publication
from tests.support.clients import client_for
from tests.support.desks import CHOICE, closed_book, document, text_of, words


def deals(user):
    page = document(client_for(user).get("/panel/"))
    assert page.xpath("//main//section")[0].get("id") == "own-deals"
    return [words(each) for each in page.xpath("//*[@id='own-deals']//li")]


def steps_left(user):
    page = document(client_for(user).get("/panel/"))
    return [words(each) for each in page.xpath("//*[@id='first-steps']//li[not(@class)]/div/span[1]")]


def choices(response, name):
    return document(response).xpath(f"//select[@name='{name}']/option/@value")[1:]


def test_the_deals_that_wait_for_the_colocador_come_first(floor, lima):
    floor.published()
    publication.submit_aviso(floor.draft(), actor=lima.colocador)
    floor.draft()
    expected = ["Complete el aviso", "Apertura del libro", "La bolsa revisa el aviso"]
    assert [step in deal for step, deal in zip(expected, deals(lima.colocador), strict=True)] == [True] * 3
    assert deals(lima.other_colocador) == []


def test_a_deal_shows_each_next_step_until_it_has_settled(floor, lima):
    offering = closed_book(floor)
    assert "Decida la adjudicación" in deals(lima.colocador)[0]
    instructions.send_instruction(offering, CHOICE, actor=lima.colocador)
    assert "La bolsa revisa la instrucción" in deals(lima.colocador)[0]
    instructions.execute_instruction(offering, actor=lima.exchange, number=1)
    assert "Se liquida el 24/08/2026" in deals(lima.colocador)[0]
    floor.travel(floor.at(9, day=date(2026, 8, 25)))
    assert deals(lima.colocador) == []


def test_a_void_deal_is_listed_until_it_is_rescheduled(floor, lima):
    offering = floor.open()
    floor.run_until(floor.at(15), offering)
    assert "Puede reprogramarla" in deals(lima.colocador)[0]
    floor.act(offering, "reschedule", lima.colocador)
    assert ["Complete el aviso" in deal for deal in deals(lima.colocador)] == [True]


def test_a_new_exchange_follows_its_steps_until_the_first_aviso(floor, lima):
    assert len(steps_left(lima.exchange)) == 9
    offering = floor.draft()
    assert lima.second_officer != lima.depository != lima.regulator
    assert steps_left(lima.exchange) == ["Apruebe el primer aviso"]
    assert offering.code not in client_for(lima.exchange).get("/panel/").text
    floor.published()
    assert "Pasos hasta" not in client_for(lima.exchange).get("/panel/").text


def test_an_issuers_user_is_a_task_until_the_exchange_assigns_it(lima):
    issuer = Issuer.objects.create(market=lima.market, name="Nueva S.A.", tax_id="20100066603")
    exchange, officer = client_for(lima.exchange), client_for(lima.issuer)
    assert "aún no lo asigna" in officer.get("/panel/").text
    assert "Asigne a bvl-issuer" in text_of(exchange.get("/panel/"), "tasks")
    address = f"/emisores/{issuer.pk}/usuarios/"
    assert address in exchange.get("/emisores/").text
    exchange.post(address, {"officers": [lima.broker.username]})
    assert not issuer.officers.exists()
    exchange.post(address, {"officers": [lima.issuer.username]})
    assert list(issuer.officers.all()) == [lima.issuer]
    assert "Asigne a" not in text_of(exchange.get("/panel/"), "tasks")
    assert "aún no lo asigna" not in officer.get("/panel/").text


def test_the_filters_list_the_markets_that_exist_and_the_chosen_ones_procedures(floor, lima, panama):
    floor.published(), floor.draft()
    everything = client_for(None).get("/")
    assert sorted(choices(everything, "market")) == ["BVL", "BVP"]
    assert {name[:3] for name in choices(everything, "procedure")} == {"bvl", "bvp"}
    assert choices(everything, "phase") == ["published"]
    assert {name[:3] for name in choices(client_for(panama.broker).get("/"), "procedure")} == {"bvp"}
    assert client_for(None).get("/api/v1/offerings/?market=BCS").json()["results"] == []


def test_a_single_market_needs_no_filter(panama):
    page = client_for(None).get("/")
    assert choices(page, "market") == []
    assert "Book building" not in page.text
