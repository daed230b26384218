from base64 import b32decode

import pytest
from django_otp.oath import totp

from brokers.models import AuditEvent, User
from tests.support.clients import HTMX, client_for
from tests.support.people import PASSWORD

SETUP, CODE = "/cuenta/segundo-factor/", "/ingresar/codigo/"


@pytest.fixture(autouse=True)
def still_clock(time_machine):
    """Stop the clock, so that a one-time code cannot expire during a test."""
    time_machine.move_to("2026-03-02 15:00:00+00:00", tick=False)


def with_password(user):
    client = client_for(None)
    client.post("/ingresar/", {"username": user.username, "password": PASSWORD})
    return client


def enrol(client, **fields):
    key = b32decode(client.get(SETUP).context["typed_key"].replace(" ", ""))
    return key, client.post(SETUP, {"code": f"{totp(key):06}", **fields}).context.get("codes")


@pytest.mark.parametrize("role", ["colocador", "broker", "exchange", "regulator", "issuer", "depository"])
def test_the_exchange_and_the_regulator_must_enrol_outside_the_demo(lima, settings, role):
    client = with_password(getattr(lima, role))
    is_required = role in ("exchange", "regulator")
    assert client.get("/panel/").get("Location") == (f"{SETUP}?next=%2Fpanel%2F" if is_required else None)
    settings.PRORRATA_DEMO = True
    assert client.get("/panel/").status_code == 200


def test_the_admin_site_has_the_same_door_and_needs_a_second_factor(lima, client):
    root = User.objects.create_superuser("root", password=PASSWORD)
    assert client.get("/admin/", follow=True).redirect_chain[-1][0] == "/ingresar/?next=%2Fadmin%2F"
    assert client_for(lima.broker).get("/admin/", follow=True).status_code == 403
    admin = with_password(root)
    assert admin.get("/admin/").url.startswith(SETUP)
    enrol(admin)
    assert admin.get("/admin/").status_code == 200


def test_a_password_alone_opens_nothing_once_enrolled(lima, time_machine):
    key, _codes = enrol(with_password(lima.broker))
    client = with_password(lima.broker)
    for path in ("/panel/", SETUP, f"{SETUP}codigos/", f"{SETUP}desactivar/", "/cuenta/clave/"):
        assert client.post(path, {"password": PASSWORD}).url.startswith(CODE)
    fragment = client.get("/panel/", headers=HTMX)
    assert (fragment.status_code, "necesita el segundo factor" in fragment.text) == (401, True)
    assert "ya se usó" in client.post(CODE, {"code": f"{totp(key):06}"}).text
    assert "Espere un momento" in client.post(CODE, {"code": f"{totp(key, drift=1):06}"}).text
    time_machine.shift(30)
    spaced = " ".join(f"{totp(key):06}")
    assert client.post(f"{CODE}?next=/cuenta/", {"code": spaced}).url == "/cuenta/"
    assert client.get("/cuenta/").status_code == 200
    events = AuditEvent.objects.filter(kind__contains="second_factor").order_by("pk")
    assert [event.kind.rpartition("_")[2] for event in events] == ["enabled", "failed", "passed"]


def test_a_recovery_code_works_once_and_until_renewed(lima, time_machine):
    _key, codes = enrol(with_password(lima.exchange))
    client = with_password(lima.exchange)
    assert client.post(CODE, {"code": codes[0].upper()}).url == "/panel/"
    assert with_password(lima.exchange).post(CODE, {"code": codes[0]}).status_code == 200
    renewed = client.post(f"{SETUP}codigos/", {"password": PASSWORD}).context["codes"]
    for code, status in ((codes[1], 200), (renewed[0], 302)):
        time_machine.shift(10)
        assert with_password(lima.exchange).post(CODE, {"code": code}).status_code == status


def test_changing_phones_needs_the_password_and_a_right_code(lima):
    client = with_password(lima.exchange)
    first_key, _codes = enrol(client)
    reloaded = client.post(SETUP, {"code": f"{totp(first_key):06}"}).text
    assert "Su segundo factor ya está activo" in reloaded and "Activar el segundo factor" not in reloaded
    assert enrol(client, password="wrong")[1] is None
    assert "no es correcto" in client.post(SETUP, {"code": "abcdef", "password": PASSWORD}).text
    assert lima.exchange.totpdevice_set.get().bin_key == first_key
    second_key, _codes = enrol(client, password=PASSWORD)
    assert lima.exchange.totpdevice_set.get().bin_key == second_key != first_key


@pytest.mark.parametrize(("role", "status", "left"), [("broker", 302, 0), ("regulator", 403, 1)])
def test_only_an_optional_second_factor_can_be_removed(lima, role, status, left):
    user = getattr(lima, role)
    assert client_for(user).post(f"{SETUP}desactivar/", {"password": PASSWORD}).status_code == status
    assert user.totpdevice_set.count() == left
