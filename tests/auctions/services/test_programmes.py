"""A programme's ceiling binds every aviso under it, and its room follows what is placed and repaid."""

from datetime import date
from decimal import Decimal

import pytest

from auctions.models import Offering, Programme, Security
from auctions.services import drafts, publication
from auctions.services.programmes import warn_of_expiries
from brokers.models import Notice
from tests.support import series as deals
from tests.support.api import Api, problems
from tests.support.clients import client_for
from tests.support.desks import text_of
from tests.support.offerings import BOND
from tests.support.races import approve_at_once
from tests.support.refusals import refused

MILLION = 1_000_000


def register(floor, **changes):
    """Register a programme of one million, which is 1,000 bonds."""
    body = {
        "issuer": floor.security().issuer_id,
        "name": "Primer Programa",
        "currency": floor.market.currencies[0],
        "ceiling": str(MILLION),
        "expires_on": "2032-01-15",
        "is_revolving": False,
    }
    answer = Api(floor.cast.colocador).post("programmes/", body | changes)
    assert answer.status_code == 201, answer.content
    return Programme.objects.get(pk=answer.json()["id"])


def series(floor, programme, **changes):
    usual = {"programme": programme, "programme_issue": "Segunda emisión", "series": "B", "coupon_rate": 5}
    return floor.security(BOND, **usual | changes)


def shown(floor, programme):
    return Api(floor.cast.exchange).get(f"programmes/{programme.pk}/").json()


def room(floor, programme):
    return Decimal(shown(floor, programme)["room"])


def place(floor, security, quantity, taken, **terms):
    offering = floor.open(security=security, quantity=quantity, **terms)
    floor.order(offering, taken, "100")
    floor.run_until(floor.at(15), offering)
    assert offering.phase == "adjudicated"
    return offering


def record(floor, programme, kind, amount, day="2026-08-03", **more):
    body = {"kind": kind, "amount": str(amount), "day": day, "reason": "Carta del emisor"} | more
    return Api(floor.cast.exchange).post(f"programmes/{programme.pk}/entries/", body)


@pytest.mark.rule("PRG-1")
def test_a_security_joins_a_programme_of_its_own_issuer(floor, lima):
    programme, api = register(floor), Api(lima.colocador)
    assert [Decimal(each["room"]) for each in api.every("programmes/")] == [MILLION]
    body = {"kind": "capital_share", "name": "Acciones", "symbol": "NUEVA", "isin": "US0378331005"}
    body |= {"currency": "PEN", "nominal_value": "1", "programme": programme.pk}
    other = api.post("issuers/", {"name": "Otra Ficticia", "tax_id": "20100070970"}).json()["id"]
    assert problems(api.post("securities/", body | {"issuer": other})) == [("programme", "PRG-1")]
    assert api.post("securities/", body | {"issuer": programme.issuer_id}).json()["programme"] == programme.pk


@pytest.mark.rule("PRG-2")
def test_an_aviso_reserves_its_ceiling_and_gives_back_what_ends_unplaced(floor, lima):
    programme = register(floor)
    first = floor.published(security=series(floor, programme), quantity=500, ceiling=700)
    second = floor.draft(security=series(floor, programme), quantity=301)
    findings = Api(lima.colocador).get(f"offerings/{second.code}/checklist/").json()["findings"]
    assert [each["rule"] for each in findings if "300,000.00" in each["title"]] == ["PRG-2"]
    with refused("PRG-2", "quantity"):
        publication.submit_aviso(second, actor=lima.colocador)
    floor.order(floor.next_step(first), 200, "100")
    while first.phase != "adjudicated":
        floor.next_step(first)
    assert room(floor, programme) == 800_000
    page = text_of(client_for(lima.issuer).get(programme.get_absolute_url()))
    assert "Segunda emisión" in page and first.code in page and second.code not in page


@pytest.mark.rule("PRG-2")
def test_a_correction_is_counted_in_place_of_its_aviso(floor, lima):
    programme = register(floor)
    offering = floor.published(security=series(floor, programme), quantity=900)
    floor.act(offering, "correct_aviso", lima.colocador)
    drafts.edit_draft(offering, {"quantity": 1001}, actor=lima.colocador)
    assert problems(floor.act(offering, "submit_aviso", lima.colocador)) == [("quantity", "PRG-2")]
    drafts.edit_draft(offering, {"quantity": 1000}, actor=lima.colocador)
    assert floor.act(offering, "submit_aviso", lima.colocador).status_code == 200
    assert room(floor, programme) == 100_000
    assert floor.act(offering, "approve_aviso", lima.exchange).status_code == 200
    assert room(floor, programme) == 0
    floor.act(offering, "cancel_offering", lima.exchange, reason="A pedido del emisor")
    assert room(floor, programme) == MILLION


@pytest.mark.rule("PRG-2")
@pytest.mark.parametrize("expires_on", ["2026-08-09", "2026-08-19"])
def test_a_programme_must_last_until_the_adjudication(floor, lima, expires_on):
    draft = floor.draft(security=series(floor, register(floor, expires_on=expires_on)))
    with refused("PRG-2"):
        publication.submit_aviso(draft, actor=lima.colocador)


@pytest.mark.rule("PRG-1")
@pytest.mark.parametrize(("is_revolving", "rooms"), [(True, [400, 640, 1000]), (False, [400] * 3)])
def test_only_a_revolving_programme_gets_back_each_repayment(floor, is_revolving, rooms):
    programme = register(floor, is_revolving=is_revolving)
    parts = [{"on": "2027-02-24", "percent": "40"}, {"on": "2031-08-24", "percent": "60"}]
    place(floor, series(floor, programme, repayments=parts), 600, 600)
    for day, thousands in zip([date(2027, 2, 23), date(2027, 2, 24), date(2031, 8, 24)], rooms, strict=True):
        floor.travel(floor.at(12, day=day))
        assert room(floor, programme) == thousands * 1000


@pytest.mark.rule("PRG-2")
@pytest.mark.parametrize(
    ("ceiling_in", "bond_in", "left"), [("PEN", "USD", "625000"), ("USD", "PEN", "973333.33")]
)
def test_another_currency_counts_at_the_avisos_rate(floor, lima, ceiling_in, bond_in, left):
    programme = register(floor, currency=ceiling_in)
    security = series(floor, programme, currency=bond_in)
    draft = floor.draft(security=security)
    with refused("PRG-2", "exchange_rate"):
        publication.submit_aviso(draft, actor=lima.colocador)
    floor.published(security=security, quantity=100, exchange_rate=Decimal("3.75"))
    assert room(floor, programme) == Decimal(left)


@pytest.mark.rule("PRG-2")
def test_the_exchange_records_what_was_placed_and_repaid_elsewhere(floor):
    programme = register(floor, is_revolving=True)
    assert record(floor, programme, "placed", 700_000).status_code == 201
    for kind, amount in [("placed", 300_001), ("repaid", 700_001), ("placed", -700_001), ("repaid", -1)]:
        assert problems(record(floor, programme, kind, amount)) == [("amount", "PRG-2")]
    assert problems(record(floor, programme, "placed", 1, day="2026-08-11")) == [("day", "PRG-2")]
    record(floor, programme, "repaid", 250_000), record(floor, programme, "placed", -50_000)
    assert room(floor, programme) == 600_000


@pytest.mark.rule("PRG-2")
def test_the_series_of_one_aviso_reserve_their_shared_ceiling_once(floor, lima):
    programme = register(floor, currency="USD", ceiling="300000")
    first, second = deals.drafted(floor, shared_ceiling=1201)
    for number, each in enumerate((first, second), 1):
        Security.objects.filter(pk=each.security_id).update(
            programme=programme, programme_issue=f"Emisión {number}"
        )
    drafts.edit_draft(first, {"exchange_rate": 4}, actor=lima.colocador)
    with refused("PRG-2", "quantity"):
        publication.submit_aviso(first, actor=lima.colocador)
    drafts.edit_draft(first, {"shared_ceiling": 1200}, actor=lima.colocador)
    publication.submit_aviso(first, actor=lima.colocador)
    publication.approve_aviso(first, actor=lima.exchange)
    assert deals.phases(first, second) == ["published"] * 2 and room(floor, programme) == 0
    printed = str(second.documents.filter(kind="aviso").first().snapshot)
    assert "Emisión 2" in printed and "Primer Programa" in printed


@pytest.mark.rule("PRG-2")
def test_a_panamanian_auction_reserves_its_authorised_amount(floor_of, panama):
    floor = floor_of(panama)
    programme, terms = register(floor), {"disclosure_ends_at": floor.at(13, 30), "ceiling": 900_000}
    floor.published("bvp_auction", series(floor, programme), quantity=500_000, **terms)
    assert room(floor, programme) == 100_000


def test_a_bond_called_early_is_not_repaid_again_by_its_schedule(floor):
    programme = register(floor, is_revolving=True)
    security = series(floor, programme)
    place(floor, security, 600, 600)
    floor.travel(floor.at(12, day=date(2027, 3, 1)))
    called = {"day": "2027-03-01", "security": security.isin}
    assert problems(record(floor, programme, "repaid", 600_001, **called)) == [("amount", "PRG-2")]
    assert Decimal(record(floor, programme, "repaid", 200_000, **called).json()["room"]) == 600_000
    floor.travel(floor.at(12, day=date(2031, 9, 1)))
    assert room(floor, programme) == MILLION


def test_a_security_that_joins_later_brings_what_it_placed(floor, lima):
    programme, security = register(floor), floor.security(BOND, coupon_rate=5)
    small = register(floor, name="Otro programa", ceiling="1000")
    place(floor, security, 600, 600)

    def join(which):
        body = {"programme": which.pk, "reason": "Faltaba"}
        return Api(lima.exchange).patch(f"securities/{security.isin}/", body)

    assert problems(join(small)) == [("programme", "PRG-2")]
    assert join(programme).status_code == 200
    assert room(floor, programme) == 400_000
    assert "Primer Programa" in text_of(client_for(lima.exchange).get("/mercado/auditoria/"))


def test_the_documents_keep_the_programme_as_it_was_published(floor, lima):
    programme = register(floor, registration="Resolución ficticia 12")
    offering = floor.open(security=series(floor, programme), quantity=600)
    address, exchange = f"programmes/{programme.pk}/", Api(lima.exchange)
    assert Api(lima.colocador).patch(address, {"name": "Otro"}).status_code == 403
    assert problems(exchange.patch(address, {"name": "Otro"})) == [("reason", "COR-3")]
    assert problems(exchange.patch(address, {"ceiling": "599999", "reason": "x"})) == [("ceiling", "PRG-2")]
    assert problems(exchange.patch(address, {"currency": "USD", "reason": "x"})) == [("currency", "PRG-1")]
    assert exchange.patch(address, {"name": "Otro", "reason": "Errata"}).json()["name"] == "Otro"
    floor.order(offering, 600, "100")
    floor.run_until(floor.at(15), offering)
    for kind in ("aviso", "acta"):
        printed = str(offering.documents.filter(kind=kind).first().snapshot)
        assert all(
            each in printed for each in ("Primer Programa", "Resolución ficticia 12", "Segunda emisión")
        )


def test_the_colocador_is_warned_twice_before_the_expiry(floor, lima):
    programme, counts = register(floor, expires_on="2026-12-01"), []
    assert lima.other_colocador
    for day in [date(2026, 9, 1), date(2026, 9, 2), date(2026, 9, 3), date(2026, 11, 1), date(2026, 12, 1)]:
        floor.travel(floor.at(12, day=day))
        warn_of_expiries()
        counts.append(Notice.objects.filter(path=programme.get_absolute_url()).count())
    assert counts == [0, 1, 1, 2, 2]
    assert "«Primer Programa» vence el 01/12/2026" in text_of(client_for(lima.colocador).get("/panel/"))


def test_the_pages_register_a_programme_and_record_an_entry_once(floor, lima):
    body = {
        "issuer": floor.security().issuer_id,
        "name": "Papeles",
        "currency": "PEN",
        "expires_on": "2030-01-01",
    }
    page = client_for(lima.colocador).post("/programas/nuevo/", body | {"ceiling": "5,000,000.00"})[
        "Location"
    ]
    entry = {
        "kind": "placed",
        "amount": "1,000,000.00",
        "day": "2026-08-03",
        "reason": "x",
        "idempotency_key": "k",
    }
    exchange = client_for(lima.exchange)
    assert [exchange.post(f"{page}movimientos/", entry).status_code for _ in range(2)] == [302, 302]
    assert "Saldo libre S/ 4,000,000.00" in text_of(exchange.get(page), "balance")
    assert "4,000,000.00" in text_of(exchange.get("/programas/"))


@pytest.mark.rule("PRG-2")
@pytest.mark.postgresql
@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(("is_locked", "count"), [(True, 1), (False, 2)], ids=["locked", "control"])
def test_two_approvals_at_once_cannot_both_take_the_last_room(floor, lima, monkeypatch, is_locked, count):
    programme, officer = register(floor), lima.exchange
    offerings = [floor.draft(security=series(floor, programme), quantity=600) for _ in range(2)]
    for offering in offerings:
        publication.submit_aviso(offering, actor=lima.colocador)
    approve_at_once(offerings, officer, monkeypatch, is_locked=is_locked)
    assert Offering.objects.filter(phase="published").count() == count
    assert room(floor, programme) == MILLION - count * 600_000
