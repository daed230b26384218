"""Every search ignores case and accents, on both databases."""

import unicodedata
from decimal import Decimal

import pytest

from auctions.models import Issuer
from brokers.models import Investor, User
from brokers.selectors.investors import best_matches, investors_called, investors_of, label_of, matching
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.offerings import BOND


@pytest.mark.parametrize(
    "stored", ["Compañía ÁUREA 100%", unicodedata.normalize("NFD", "Compañía ÁUREA 100%")]
)
def test_issuers_securities_and_offerings_are_found_whatever_the_accents(floor, lima, stored):
    floor.published()
    Issuer.objects.update(name=stored)
    api = Api(lima.exchange)
    expected = {"aurea": 1, "COMPANIA": 1, "áureá compañía": 1, "100%25": 1, "c%25a": 0, "_": 0, "aureo": 0}
    for path in ("issuers/", "securities/", "offerings/"):
        assert {text: len(api.every(f"{path}?search={text}")) for text in expected} == expected


def test_the_admin_finds_a_broker_whatever_the_accents(lima):
    firm = lima.firm(1)
    firm.name = "Ñandú Ficticia"
    firm.save()
    admin = client_for(User.objects.create_superuser("administrador"))
    assert "Ñandú Ficticia" in admin.get("/admin/brokers/broker/?q=nandu").text
    assert "Ñandú Ficticia" not in admin.get("/admin/brokers/broker/?q=nanda").text


@pytest.fixture
def clients(lima):
    names = ["José Núñez", "Josefina Ibáñez", "Fondo Ñandú 7", "Fondo Ñandú 17", "Ana Paz", "ANA  PAZ"]
    found = [lima.investor(lima.broker, 1000 + 111 * index) for index in range(len(names))]
    for investor, name in zip(found, names, strict=True):
        investor.name = name
        investor.save()
    return found


def test_a_client_is_found_by_any_part_of_the_name_or_the_document(lima, clients):
    def found(text):
        return [each.name for each in matching(investors_of(lima.broker), text, "PE")]

    assert found("UNEZ") == ["José Núñez"]
    assert found("1111") == found("iban 1111") == found(label_of(clients[1])) == ["Josefina Ibáñez"]
    assert found("nandu 17") == ["Fondo Ñandú 17"]


@pytest.mark.parametrize(
    ("typed", "first", "is_sure"),
    [
        ("jose", "José Núñez", True),
        ("jos", "José Núñez", False),
        ("f7", "Fondo Ñandú 7", True),
        ("", "ANA  PAZ", False),
    ],
)
def test_a_suggestion_is_sure_only_if_it_fits_better_than_the_rest(lima, clients, typed, first, is_sure):
    found, sure = best_matches(investors_of(lima.broker), typed, "PE", 5)
    assert (Investor.fold(found[0].name), sure) == (Investor.fold(first), is_sure)


def test_only_a_whole_name_or_document_names_a_client(lima, clients):
    texts = ["jose  nunez", "José", clients[2].document_number, label_of(clients[4]), "ANA  PAZ"]
    found = investors_called(lima.broker.broker, texts)
    assert [set(found.get(text, ())) for text in texts] == [
        {clients[0]},
        set(),
        {clients[2]},
        {clients[4]},
        set(clients[4:]),
    ]
    assert investors_called(lima.rival.broker, texts) == {}


def test_the_order_list_is_filtered_without_giving_away_another_firms_clients(floor, lima, clients):
    offering = floor.open(
        "bvl_book_building", floor.security(BOND, coupon_rate=Decimal(6)), tick=Decimal("0.01")
    )
    floor.order(offering, 10, "99.99", investor=clients[0], reference="Añil", segment="afp")
    floor.order(offering, 20, "100.07", investor=clients[1], segment="seguros")
    floor.order(offering, 30, "100.07", by=lima.rival)
    floor.next_step(offering)

    def found(query, user=lima.broker):
        return [each["quantity"] for each in Api(user).every(f"offerings/{offering.code}/orders/?{query}")]

    assert found("investor=nunez") == found("reference=ANIL") == found("segment=ÁFP") == [10]
    assert found("price_from=100.07") == found("price_from=100&price_to=100.070") == [20]
    assert (found("price_to=100"), found("side=sell")) == ([10], [])
    assert found("investor=nunez", lima.exchange) == [10]
    assert (len(found("", lima.colocador)), found("investor=nunez", lima.colocador)) == (3, [])
