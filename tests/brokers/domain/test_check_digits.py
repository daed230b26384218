"""Some real identity documents fail the usual check digits, and these tests cover them."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from brokers.models import AuditEvent, Investor
from brokers.selectors.investors import investors_by_number
from tests.brokers.services.test_investors import upload
from tests.support.api import Api, problems
from tests.support.clients import client_for
from tests.support.people import Cast

REASON = {"check_digit_reason": "Cotejado con el original."}
WRONG_RUC = {"name": "Cliente Ficticio", "document_type": "tax_id", "document_number": "20512333798"}


def document(kind, number):
    return WRONG_RUC | {"document_type": kind, "document_number": number}


def manager_of(cast):
    cast.colleague.manages_users = True
    cast.colleague.save()
    return cast.colleague


@pytest.mark.parametrize(
    ("market", "typed", "stored"),
    [
        ("BCS", "999.999-K", "999999-K"),
        ("BCS", "00999999k", "999999-K"),
        ("BVRD", "001-1391820-5", "00113918205"),
    ],
)
def test_a_short_rut_and_a_cedula_are_tax_numbers(db, market, typed, stored):
    user = Cast(market).broker
    made = Api(user).post("investors/", document("tax_id", typed)).json()
    assert (made["document_number"], made["fails_check_digit"]) == (stored, False)
    assert investors_by_number(user.broker, [typed])[typed].pk == made["id"]
    assert upload(Api(user), f"Nombre;Documento\nCliente Ficticio;{typed}\n").json()["unchanged"] == 1


@pytest.mark.parametrize(
    ("market", "kind", "stored", "spellings"),
    [
        ("BVL", "tax_id", "20512333798", ["20-512333798"]),
        ("BVRD", "tax_id", "101850042", ["1-01-85004-2"]),
        ("BVRD", "national_id", "00113918204", ["001-1391820-4", "113918204"]),
        ("BCS", "tax_id", "12531909-3", ["12.531.909-3", "125319093"]),
    ],
)
def test_a_manager_accepts_one_on_the_record_and_then_it_is_found(db, market, kind, stored, spellings):
    cast, body = Cast(market), document(kind, spellings[0])
    manager, trader = Api(manager_of(cast)), Api(cast.broker)
    assert problems(manager.post("investors/", body)) == [("document_number", None)]
    assert trader.post("investors/", body | REASON).status_code == 403
    made = manager.post("investors/", body | REASON).json()
    assert (made["document_number"], made["fails_check_digit"]) == (stored, True)
    event = AuditEvent.objects.get(kind="investor.check_digit_accepted")
    assert (event.actor, event.data["investor"]) == (cast.colleague, made["id"])
    assert REASON["check_digit_reason"] in client_for(cast.exchange).get(reverse("market_trail")).text

    for typed in spellings:
        assert investors_by_number(cast.broker.broker, [typed])[typed].pk == made["id"]
        assert stored in client_for(cast.broker).get(reverse("suggest_investors"), {"investor": typed}).text
        assert upload(trader, f"Nombre;Documento\nCliente Ficticio;{typed}\n").json()["unchanged"] == 1
    exported = b"".join(trader.get("investors/export.xlsx").streaming_content)
    assert upload(trader, exported).json()["unchanged"] == 1
    refused = upload(Api(cast.rival), exported)
    assert problems(refused) == [("document_number", None)] and "Registrar inversionista" in refused.text


@pytest.mark.parametrize(
    ("market", "number"),
    [("BVL", "2051233379"), ("BVL", "99512333798"), ("BCS", "12531909-X"), ("BVRD", "12")],
)
def test_a_reason_excuses_nothing_but_the_check_digit(db, market, number):
    refused = Api(manager_of(Cast(market))).post("investors/", document("tax_id", number) | REASON)
    assert problems(refused) == [("document_number", None)]


def test_a_sound_document_records_no_acceptance(lima):
    assert (
        Api(manager_of(lima)).post("investors/", document("tax_id", "20512333797") | REASON).status_code
        == 201
    )
    assert not AuditEvent.objects.filter(kind="investor.check_digit_accepted").exists()


def test_the_page_asks_only_a_manager_for_a_reason_and_only_after_the_number_fails(lima):
    manager, trader, path = client_for(manager_of(lima)), client_for(lima.broker), reverse("new_investor")
    assert "check_digit_reason" not in manager.get(path).text
    assert "check_digit_reason" in manager.post(path, WRONG_RUC).text
    refused = trader.post(path, WRONG_RUC | REASON).text
    assert "check_digit_reason" not in refused and "quien administra los usuarios" in refused
    assert not Investor.objects.exists()
    assert "Dígito verificador no corresponde" in manager.post(path, WRONG_RUC | REASON, follow=True).text


def test_an_accepted_investor_takes_orders_and_files_of_orders_under_a_cap(floor, lima):
    number = "10101174103"
    Api(manager_of(lima)).post("investors/", document("tax_id", number) | REASON)
    offering, api = floor.open(investor_cap=150), Api(lima.broker)
    path = f"offerings/{offering.code}/orders/"
    assert api.post(path, {"price": "10", "quantity": 100, "investor": number}).status_code == 201
    file = SimpleUploadedFile("ordenes.csv", f"precio;cantidad;inversionista\n10;100;{number}\n".encode())
    assert api.post(f"{path}import/", {"file": file}, format="multipart").status_code == 201
    floor.run_until(floor.at(15))
    assert floor.awards(offering) == [(100, "10.00"), (50, "10.00")]
