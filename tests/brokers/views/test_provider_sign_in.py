"""These tests sign in through a real OpenID Connect server, oidc-provider-mock, on loopback."""

import json
import socket
import threading
import warnings
from dataclasses import replace
from urllib.parse import parse_qs, urlsplit
from uuid import uuid4

import pytest
import requests
from django.core.exceptions import ImproperlyConfigured
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from brokers.lib.identity_providers import parse_providers
from brokers.models import AuditEvent, Broker, Invitation, OutgoingMail, ProviderLink, User
from tests.brokers.views.test_second_factor import CODE, SETUP, enrol, with_password
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.people import PASSWORD, Cast

pytestmark = pytest.mark.filterwarnings("ignore:get_jwt_config")
ENTRY = {"market": "BVL", "issuer": "https://id.example", "client_id": "portal", "client_secret": "s3creto"}


@pytest.fixture(scope="module")
def issuer():
    # The mock uses deprecated parts of Authlib, which overrides the filters to say so.
    with warnings.catch_warnings(record=True):
        from oidc_provider_mock import run_server_in_thread

    with run_server_in_thread(require_nonce=True) as server:
        yield f"http://localhost:{server.server_port}"


@pytest.fixture
def providers(settings, issuer, lima):
    """Three institutions share one server, as tenants of one vendor would."""
    owners = {"firma": {"broker": "BVL2"}, "rival": {"broker": "BVL3"}, "bolsa": {"role": "exchange"}}
    entries = {
        slug: ENTRY | owner | {"name": f"Acceso {slug}", "issuer": issuer, "client_id": slug}
        for slug, owner in owners.items()
    }
    settings.PRORRATA_IDENTITY_PROVIDERS = parse_providers(json.dumps(entries))
    return settings.PRORRATA_IDENTITY_PROVIDERS


def person(issuer, email, **claims):
    """Register someone at the provider and return their subject. A claim of None is left out."""
    subject, stated = uuid4().hex, {"email": email, "email_verified": True} | claims
    body = {name: value for name, value in stated.items() if value is not None}
    requests.put(f"{issuer}/users/{subject}", json=body, timeout=30).raise_for_status()
    return subject


def way_back(client, subject, start="/ingresar/con/firma/", **form):
    """Sign in at the provider, and return the portal's address to which it sends the browser."""
    there = client.get(start).url
    answer = requests.post(there, {"sub": subject, **form}, allow_redirects=False, timeout=30)
    return answer.headers["Location"].removeprefix("http://127.0.0.1:8000")


def come_in(subject, start="/ingresar/con/firma/", **form):
    client = client_for(None)
    return client.get(way_back(client, subject, start, **form), follow=True)


def refused(page):
    assert "_auth_user_id" not in page.client.session
    return page.text


def events(kind):
    return [event.data for event in AuditEvent.objects.filter(kind=kind).order_by("pk")]


def test_a_first_sign_in_links_the_account_and_later_ones_go_by_the_link(lima, providers, issuer, client):
    door = client.get("/ingresar/?next=/cuenta/")
    assert 'href="/ingresar/con/firma/?next=%2Fcuenta%2F"' in door.text
    assert "form-action 'self'" in door["Content-Security-Policy"]
    asked = parse_qs(urlsplit(client.get("/ingresar/con/firma/").url).query)
    assert asked["code_challenge_method"] == ["S256"] and "code_verifier" not in asked
    subject = person(issuer, lima.broker.email.upper())
    page = come_in(subject, "/ingresar/con/firma/?next=/cuenta/")
    assert (page.request["PATH_INFO"], page.context["user"]) == ("/cuenta/", lima.broker)
    User.objects.filter(pk=lima.broker.pk).update(email="otro@example.org")
    page = come_in(subject, "/ingresar/con/firma/?next=//fuera.example/")
    assert (page.request["PATH_INFO"], page.context["user"]) == ("/panel/", lima.broker)
    assert [each["provider"] for each in events("account.signed_in")] == ["firma", "firma"]
    assert [each["subject"] for each in events("account.provider_linked")] == [subject]


def test_a_provider_opens_only_its_own_institutions_accounts_and_makes_none(lima, providers, issuer):
    User.objects.filter(pk=lima.second_officer.pk).update(is_staff=True)
    outsiders = {
        "firma": [lima.rival, lima.exchange],
        "bolsa": [lima.broker, lima.regulator, Cast("BVP").exchange, lima.second_officer],
    }
    before = User.objects.count()
    for slug, users in outsiders.items():
        for email in [user.email for user in users] + ["nadie@example.org"]:
            assert "no tiene una cuenta" in refused(come_in(person(issuer, email), f"/ingresar/con/{slug}/"))
    assert (User.objects.count(), ProviderLink.objects.count()) == (before, 0)
    assert len(events("account.provider_refused")) == 8
    linked = person(issuer, lima.broker.email)
    come_in(linked)
    assert "no tiene una cuenta" in refused(come_in(linked, "/ingresar/con/rival/"))


@pytest.mark.parametrize(
    ("claims", "answer"),
    [
        ({"email_verified": False}, "no ha verificado"),
        ({"email_verified": "false"}, "no ha verificado"),
        ({"email_verified": None}, "no ha verificado"),
        ({"email": None}, "cuál es su correo"),
        ({"email": "a\x00@example.org"}, "cuál es su correo"),
        ({"aud": "otra"}, "dirigida a otra aplicación"),
        ({"aud": "otra", "azp": "firma"}, "dirigida a otra aplicación"),
        ({"iss": "https://otro.example"}, "no viene del proveedor registrado"),
        ({"exp": 1000}, "venció, o su reloj"),
        ({"nonce": "otro"}, "sea auténtica"),
    ],
)
def test_a_token_that_does_not_hold_is_refused_and_recorded(lima, providers, issuer, claims, answer):
    assert answer in refused(come_in(person(issuer, **{"email": lima.broker.email} | claims)))
    [event] = events("account.provider_refused")
    assert answer in event["reason"]


def test_a_token_signed_with_another_key_is_refused(lima, providers, issuer, monkeypatch):
    from joserfc.jwk import RSAKey

    from brokers.lib import openid

    def with_another_key(address, fetch=openid._get):
        body = fetch(address)
        for key in body.get("keys", []):
            key["n"] = RSAKey.generate_key().as_dict()["n"]
        return body

    monkeypatch.setattr(openid, "_get", with_another_key)
    assert "sea auténtica" in refused(come_in(person(issuer, lima.broker.email)))


@pytest.mark.parametrize("method", ["client_secret_basic", "client_secret_post"])
def test_the_secret_goes_as_the_provider_asks_and_userinfo_fills_a_thin_token(
    lima, providers, issuer, monkeypatch, method
):
    from brokers.lib import openid

    def thin(*arguments, check=openid._checked_id_token):
        return {name: value for name, value in check(*arguments).items() if not name.startswith("email")}

    def offering_one_method(provider, discover=openid._discover):
        return discover(provider) | {"token_endpoint_auth_methods_supported": [method]}

    monkeypatch.setattr(openid, "_checked_id_token", thin)
    monkeypatch.setattr(openid, "_discover", offering_one_method)
    wanted = {
        "redirect_uris": ["http://127.0.0.1:8000/ingresar/con/firma/vuelta/"],
        "token_endpoint_auth_method": method,
    }
    registered = requests.post(f"{issuer}/oauth2/clients", json=wanted, timeout=30).json()
    subject = person(issuer, lima.broker.email)
    providers["firma"] = replace(providers["firma"], client_id=registered["client_id"])
    assert "invalid_client" in refused(come_in(subject))
    providers["firma"] = replace(providers["firma"], client_secret=registered["client_secret"])
    assert come_in(subject).context["user"] == lima.broker


def test_a_trusted_provider_may_be_silent_on_the_address_but_not_deny_it(lima, providers, issuer):
    providers["firma"] = replace(providers["firma"], trusts_emails=True)
    assert "no ha verificado" in refused(come_in(person(issuer, lima.broker.email, email_verified=False)))
    assert come_in(person(issuer, lima.broker.email, email_verified=None)).context["user"] == lima.broker


def test_an_answer_serves_once_in_time_for_its_own_browser_and_provider(
    lima, providers, issuer, time_machine
):
    client, subject, stale = client_for(None), person(issuer, lima.broker.email), "venció o empezó"
    back = way_back(client, subject)
    assert stale in refused(client_for(None).get(back, follow=True))
    assert stale in refused(client.get(back.replace("/firma/", "/rival/"), follow=True))
    assert stale in refused(client.get(back.replace("state=", "state=ñ"), follow=True))
    assert "no confirmó el ingreso" in refused(client.get(back.replace("code=", "code=x"), follow=True))
    assert stale in refused(client.get(back, follow=True))
    assert "se canceló" in refused(come_in(subject, action="deny"))
    back = way_back(client, subject)
    time_machine.move_to(client.session["provider_attempt"]["until"] + 1)
    assert stale in refused(client.get(back, follow=True))
    assert events("account.provider_refused") == []


def test_a_provider_that_is_down_busy_or_misnamed_leaves_the_password(lima, providers, issuer, monkeypatch):
    client, own = client_for(None), providers["firma"]
    back = way_back(client, person(issuer, lima.broker.email))
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        providers["firma"] = replace(own, issuer=f"http://127.0.0.1:{deaf.getsockname()[1]}")
        for address in (back, "/ingresar/con/firma/"):
            assert "Acceso firma no responde" in refused(client.get(address, follow=True))
    providers["firma"] = replace(own, issuer=f"{issuer}/")
    assert "no viene del proveedor" in refused(client.get("/ingresar/con/firma/", follow=True))
    providers["firma"] = own
    monkeypatch.setattr("brokers.lib.openid._turns", {"firma": threading.Semaphore(0)})
    assert "no responde" in refused(client.get("/ingresar/con/firma/", follow=True))
    assert client.get("/ingresar/con/rival/").url.startswith(issuer)
    assert with_password(lima.broker).get("/panel/").status_code == 200


def test_a_deactivated_user_stays_out_and_a_suspended_firm_is_told(lima, providers, issuer):
    subject = person(issuer, lima.broker.email)
    Broker.objects.filter(code="BVL2").update(is_suspended=True)
    page = come_in(subject)
    assert page.context["user"] == lima.broker and "Su firma está suspendida" in page.text
    User.objects.filter(pk=lima.broker.pk).update(is_active=False)
    assert "está desactivada" in refused(come_in(subject))


def test_an_address_that_changed_hands_opens_nothing_until_a_manager_unlinks(lima, providers, issuer):
    User.objects.filter(pk=lima.colleague.pk).update(manages_users=True)
    first = come_in(person(issuer, lima.broker.email)).client
    successor = person(issuer, lima.broker.email)
    assert "vinculada a otra persona" in refused(come_in(successor))
    manager = Api(lima.colleague)
    assert manager.get(f"users/{lima.broker.pk}/").json()["is_linked_to_provider"]
    assert not manager.post(f"users/{lima.broker.pk}/unlink-provider/").json()["is_linked_to_provider"]
    assert first.get("/panel/").status_code == 302
    assert come_in(successor).context["user"] == lima.broker


def test_the_second_factor_and_the_lock_out_still_hold(lima, providers, issuer):
    officer = person(issuer, lima.exchange.email)
    page = come_in(officer, "/ingresar/con/bolsa/")
    assert page.request["PATH_INFO"] == SETUP
    TOTPDevice.objects.create(user=lima.exchange)
    assert come_in(officer, "/ingresar/con/bolsa/").request["PATH_INFO"] == CODE
    for _guess in range(5):
        client_for(None).post("/ingresar/", {"username": lima.broker.username, "password": "no"})
    page = come_in(person(issuer, lima.broker.email))
    assert page.status_code == 429 and "Demasiados intentos" in refused(page)


def invitation_to(lima, email="nueva@example.org"):
    User.objects.filter(pk=lima.broker.pk).update(manages_users=True)
    Api(lima.broker).post("invitations/", {"email": email, "role": "broker"})
    link = Invitation.objects.get(email=email).path
    return link, f"/ingresar/con/firma/?invitacion={link.split('/')[2]}"


def test_an_invitation_is_accepted_with_no_password(lima, providers, issuer, client, time_machine):
    link, start = invitation_to(lima)
    assert start in client.get(link).text and "Acceso rival" not in client.get(link).text
    subject = person(issuer, "Nueva@example.org", given_name="Nueva", family_name="Ficticia")
    assert "abra su enlace" in refused(come_in(subject))
    assert "es para otro correo" in refused(come_in(subject, start.replace("firma", "rival")))
    assert "es para otro correo" in refused(come_in(person(issuer, "otra@example.org"), start))
    page = come_in(subject, start)
    assert 'value="Ficticia"' in page.text and "new_password" not in page.text
    assert "new_password" in page.client.get(invitation_to(lima, "tercera@example.org")[0]).text
    names = {"first_name": "Nueva", "last_name": "Ficticia", "username": "nueva"}
    assert client.post(link, names).status_code == 200
    assert page.client.post(link, names).url == "/panel/"
    user = User.objects.get(username="nueva")
    assert (user.broker.code, user.has_usable_password()) == ("BVL2", False)
    assert come_in(subject).context["user"] == user
    assert "ya se usó" in client.get(start, follow=True).text

    key, _codes = enrol(page.client)
    assert "no es correcto" in page.client.post(f"{SETUP}desactivar/", {"current_code": "x"}).text
    time_machine.move_to(user.date_joined.timestamp() + 90)
    assert page.client.post(f"{SETUP}desactivar/", {"current_code": f"{totp(key):06}"}).url == "/cuenta/"


def test_an_address_that_only_looks_alike_opens_neither_account_nor_invitation(lima, providers, issuer):
    # In upper case the dotless i is I, and in lower case the Kelvin sign is k.
    User.objects.filter(pk=lima.colleague.pk).update(email="luis@example.org")
    lookalike = "lu\N{LATIN SMALL LETTER DOTLESS I}s@example.org"
    assert "no tiene una cuenta" in refused(come_in(person(issuer, lookalike)))
    _link, start = invitation_to(lima, "karla@example.org")
    assert "es para otro correo" in refused(come_in(person(issuer, "\N{KELVIN SIGN}arla@example.org"), start))


def test_the_session_does_not_store_the_invitations_link(lima, providers, client):
    link, start = invitation_to(lima)
    client.get(start)
    assert link.split("/")[2] not in str(dict(client.session))
    assert client.get("/ingresar/con/firma/vuelta/?error=access_denied").url == link


def test_one_person_cannot_hold_two_accounts_by_changing_address(lima, providers, issuer):
    link, start = invitation_to(lima)
    subject = person(issuer, "nueva@example.org")
    lima.colleague.provider_links.create(issuer=issuer, subject=subject)
    names = {"first_name": "Nueva", "last_name": "Ficticia", "username": "nueva"}
    assert "ya tiene otra cuenta" in refused(come_in(subject, start).client.post(link, names))
    assert not User.objects.filter(username="nueva").exists()


def test_an_institution_can_do_without_passwords(lima, providers, issuer, client):
    link, _start = invitation_to(lima)
    providers["firma"] = replace(providers["firma"], allows_passwords=False)
    typed = {"username": lima.broker.username, "password": PASSWORD}
    assert "no usa contraseñas" in refused(client.post("/ingresar/", typed))
    mails = OutgoingMail.objects.count()
    client.post("/ingresar/restablecer/", {"email": lima.broker.email})
    assert OutgoingMail.objects.count() == mails
    names = {"first_name": "N", "last_name": "F", "username": "nueva"}
    page = client.post(link, names | {"new_password": PASSWORD, "repeated_password": PASSWORD})
    assert "new_password" not in refused(page)
    assert come_in(person(issuer, lima.broker.email)).context["user"] == lima.broker
    assert with_password(lima.rival).get("/panel/").status_code == 200


def test_with_no_provider_nothing_is_offered(db, client):
    assert "/ingresar/con/" not in client.get("/ingresar/").text
    assert client.get("/ingresar/con/firma/").status_code == 404


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"role": "exchange"}, "either broker or role"),
        ({"broker": "", "role": "broker"}, "role must be one of"),
        ({"issuer": "http://id.example"}, "https://"),
        ({"client_id": ""}, "lacks client_id"),
        ({"secret": "s3creto"}, "secret is not one of"),
        ({"allows_passwords": "false"}, "true or false"),
    ],
)
def test_a_mistake_in_the_setting_is_named_without_the_secret(changes, fault):
    with pytest.raises(ImproperlyConfigured, match=fault) as raised:
        parse_providers(json.dumps({"firma": ENTRY | {"name": "Firma", "broker": "BVL2"} | changes}))
    assert "s3creto" not in str(raised.value)
