import re
from datetime import timedelta

import pytest
import time_machine
from axes.models import AccessAttempt
from django.utils import timezone

from brokers.models import AuditEvent, User
from tests.support.clients import client_for
from tests.support.mail import link_mailed_to, mail_sent
from tests.support.people import PASSWORD

NEW_PASSWORD = "otra-frase-bien-larga"
NEW = {"new_password": NEW_PASSWORD, "repeated_password": NEW_PASSWORD}


def sign_in(client, user, password=PASSWORD, address="192.0.2.1", **fields):
    data = {"username": user.username, "password": password, **fields}
    return client.post("/ingresar/", data, REMOTE_ADDR=address)


def kinds():
    return list(AuditEvent.objects.order_by("pk").values_list("kind", flat=True))


def test_signing_in_and_out_is_recorded(lima, client):
    assert client.get("/cuenta/").url == "/ingresar/?next=%2Fcuenta%2F"
    assert "no son correctos" in sign_in(client, lima.broker, "wrong").text
    assert sign_in(client, lima.broker, next="/cuenta/").url == "/cuenta/"
    assert client.get("/cuenta/")["Cache-Control"] == "private, no-store"
    assert client.get("/salir/").status_code == 405
    client.post("/salir/")
    assert client.get("/cuenta/").status_code == 302
    assert kinds() == ["account.sign_in_failed", "account.signed_in", "account.signed_out"]


@pytest.mark.parametrize("elsewhere", ["https://example.org/", "//example.org", "/\\example.org", "panel"])
def test_next_never_leads_off_the_site(lima, client, elsewhere):
    assert sign_in(client, lima.broker, next=elsewhere).url == "/panel/"


def test_five_failures_lock_that_name_at_that_address_for_a_while(lima, client):
    assert [sign_in(client, lima.broker, "wrong").status_code for _ in range(5)] == [200] * 4 + [429]
    assert "Espere 15 minutos" in sign_in(client, lima.broker).text
    assert client.get("/panel/").status_code == 302
    assert kinds()[3:] == ["account.sign_in_failed", "account.locked_out"]
    assert sign_in(client_for(None), lima.colleague).status_code == 302
    assert sign_in(client_for(None), lima.broker, address="192.0.2.2").status_code == 302
    with time_machine.travel(timezone.now() + timedelta(minutes=16)):
        assert sign_in(client, lima.broker).status_code == 302


def test_a_manager_sees_who_is_locked_out_and_lifts_the_lock(lima, client):
    User.objects.filter(pk=lima.broker.pk).update(manages_users=True)
    manager, address = client_for(lima.broker), f"/usuarios/{lima.colleague.pk}/"
    for origin in ["192.0.2.1"] * 4 + ["192.0.2.2"]:
        sign_in(client, lima.colleague, "wrong", origin)
    assert "Bloqueado" not in manager.get(address).text
    sign_in(client, lima.colleague, "wrong")
    assert [manager.get(each).text.count("Bloqueado") for each in ("/usuarios/", address)] == [1, 1]
    with time_machine.travel(timezone.now() + timedelta(minutes=16)):
        assert "Bloqueado" not in manager.get(address).text
    assert "Bloqueado" not in manager.post(f"{address}desbloquear/", follow=True).text
    assert sign_in(client, lima.colleague).status_code == 302


def test_one_click_exists_in_the_demo_alone(lima, client, settings):
    one_click = {"account": lima.exchange.username}
    assert lima.exchange.username not in client.get("/ingresar/").text
    assert client.post("/ingresar/demo/", one_click).status_code == 404
    assert client.get("/ingresar/demo/").status_code == 404
    assert client_for(None, enforce_csrf_checks=True).post("/ingresar/demo/", one_click).status_code == 404
    settings.PRORRATA_DEMO = True
    assert client_for(None, enforce_csrf_checks=True).post("/ingresar/demo/", one_click).status_code == 403
    User.objects.create_superuser("root")
    User.objects.filter(pk=lima.rival.pk).update(is_active=False)
    assert re.findall('name="account" value="(.+?)"', client.get("/ingresar/").text) == ["bvl-exchange"]
    for name in ("root", lima.rival.username):
        assert client.post("/ingresar/demo/", {"account": name}).status_code == 404
    assert client.post("/ingresar/demo/", one_click, follow=True).redirect_chain == [("/panel/", 302)]


def test_changing_the_password_needs_the_old_one_and_ends_other_sessions(lima):
    here, there = client_for(lima.broker), client_for(lima.broker)
    assert "no es correcta" in here.post("/cuenta/clave/", {"password": "wrong", **NEW}).text
    assert NEW_PASSWORD not in AccessAttempt.objects.get().post_data
    weak = here.post("/cuenta/clave/", {"password": PASSWORD, "new_password": "1", "repeated_password": "2"})
    assert set(weak.context["form"].errors) == {"new_password", "repeated_password"}
    assert here.post("/cuenta/clave/", {"password": PASSWORD, **NEW}).url == "/cuenta/"
    assert (here.get("/panel/").status_code, there.get("/panel/").status_code) == (200, 302)
    assert kinds() == ["account.password_changed"]


def test_a_reset_link_works_once_and_lifts_a_lock_out(lima, client):
    for _ in range(5):
        sign_in(client, lima.broker, "wrong")
    addresses = (lima.broker.email.upper(), lima.broker.email, "nadie@example.org")
    assert {client.post("/ingresar/restablecer/", {"email": email}).url for email in addresses} == {
        "/ingresar/"
    }
    assert len(mail_sent()) == 1
    link = link_mailed_to(lima.broker.email)
    assert client.post(client.get(link).url, NEW).url == "/ingresar/"
    assert "ya no sirve" in client.get(link, follow=True).text
    assert sign_in(client, lima.broker, NEW_PASSWORD).url == "/panel/"


def test_a_reset_link_lasts_an_hour(lima, client):
    client.post("/ingresar/restablecer/", {"email": lima.broker.email})
    link = link_mailed_to(lima.broker.email)
    with time_machine.travel(timezone.now() + timedelta(minutes=61)):
        assert "ya no sirve" in client.get(link, follow=True).text


def test_pages_are_in_spanish_until_the_user_chooses(lima):
    client = client_for(None, headers={"Accept-Language": "en"})
    assert '<html lang="es">' in client.get("/ingresar/").text
    assert client.post("/idioma/", {"language": "fr"}).status_code == 400
    assert client.post("/idioma/", {"language": "en", "next": "/ingresar/"}).url == "/ingresar/"
    sign_in(client, lima.broker)
    assert '<html lang="en">' in client_for(lima.broker).get("/panel/").text
    assert '<html lang="es">' in client_for(lima.rival).get("/panel/").text
