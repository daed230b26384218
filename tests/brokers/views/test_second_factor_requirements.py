import pytest

from brokers.models import AuditEvent, Notice, User
from tests.brokers.views.test_second_factor import SETUP, enrol, with_password
from tests.support.api import Api, problems
from tests.support.clients import client_for
from tests.support.people import PASSWORD, Cast

PAGE, API = "/usuarios/segundo-factor/", "second-factor-requirements/"


@pytest.fixture(autouse=True)
def managers(lima):
    User.objects.filter(pk__in=[lima.broker.pk, lima.exchange.pk]).update(manages_users=True)


def must_enrol(client):
    return client.get("/panel/").get("Location", "").startswith(SETUP)


@pytest.mark.parametrize("is_demo", [False, True])
def test_the_exchange_requires_it_of_a_role_and_of_its_open_sessions(lima, settings, is_demo):
    settings.PRORRATA_DEMO = is_demo
    session, exchange = with_password(lima.depository), client_for(lima.exchange)
    assert not must_enrol(session)
    for _click in range(2):
        assert "Ya se exige" in exchange.post(f"{PAGE}depository/exigir/", follow=True).text
    assert must_enrol(session)
    assert not any(must_enrol(with_password(user)) for user in (lima.issuer, Cast("BVP").depository))
    assert Notice.objects.filter(user=lima.depository).count() == 1
    enrol(session)
    assert session.post(f"{SETUP}desactivar/", {"password": PASSWORD}).status_code == 403
    exchange.post(f"{PAGE}depository/retirar/")
    assert session.post(f"{SETUP}desactivar/", {"password": PASSWORD}).status_code == 302
    trail = AuditEvent.objects.filter(kind__startswith="second_factor.").order_by("pk")
    assert [(event.kind, event.data["role"], event.actor) for event in trail] == [
        ("second_factor.required", "depository", lima.exchange),
        ("second_factor.lifted", "depository", lima.exchange),
    ]


def test_a_broker_requires_it_of_its_own_staff_and_cannot_lift_the_exchanges(lima):
    broker, exchange = Api(lima.broker), Api(lima.exchange)
    assert broker.put(f"{API}staff/", {}).json()["is_required"]
    assert must_enrol(with_password(lima.colleague)) and not must_enrol(with_password(lima.rival))
    assert broker.put(f"{API}broker/", {}).status_code == exchange.delete(f"{API}staff/").status_code == 404
    assert Api(lima.colleague).delete(f"{API}staff/").status_code == 403
    for role in ("broker", "colocador"):
        exchange.put(f"{API}{role}/", {})
    assert broker.delete(f"{API}staff/").status_code == 204
    assert must_enrol(with_password(lima.colleague))
    assert [(each["is_required"], each["is_imposed"]) for each in broker.every(API)] == [(False, True)]


def test_the_exchange_and_the_regulator_cannot_be_let_off(lima):
    assert problems(Api(lima.exchange).delete(f"{API}regulator/")) == [(None, None)]
    assert must_enrol(with_password(lima.regulator))


def test_tokens_outlive_the_requirement_unless_the_manager_revokes_them(lima):
    client_for(lima.broker)  # This enrols the manager.
    manager, program, outsider = Api(lima.broker), Api(lima.colleague), Api(lima.rival)
    group = manager.put(f"{API}staff/", {}).json()
    assert (group["users"], group["users_without"], group["tokens_without"]) == (2, 1, 1)
    assert program.get("notices/").status_code == 200
    assert manager.put(f"{API}staff/", {"revoke_tokens": True}).json()["tokens_without"] == 0
    assert [caller.get("notices/").status_code for caller in (manager, program, outsider)] == [200, 401, 200]
    assert AuditEvent.objects.latest("pk").data == {"broker": "BVL2", "tokens_revoked": 1}
