from datetime import timedelta
from io import StringIO

import pytest
import time_machine
from django.core.management import CommandError, call_command
from django.utils import timezone

from brokers.lib.refusals import Forbidden
from brokers.models import AuditEvent, User
from brokers.services.users import deactivate_user
from tests.support.api import Api, problems
from tests.support.clients import client_for
from tests.support.mail import link_mailed_to
from tests.support.people import PASSWORD

EMAIL = "nuevo@example.org"
ACCOUNT = {
    "first_name": "Operador",
    "last_name": "Nuevo",
    "username": "operador.nuevo",
    "new_password": PASSWORD,
    "repeated_password": PASSWORD,
}


def manager(user):
    user.manages_users = True
    user.save()
    return user


def invited(sender, email=EMAIL, **fields):
    assert client_for(sender).post("/usuarios/invitar/", {"email": email, **fields}).status_code == 302
    return link_mailed_to(email)


def test_a_broker_invites_a_colleague_who_opens_an_account_once(lima, client):
    link = invited(manager(lima.broker), role="colocador")
    assert link not in client_for(lima.broker).get("/usuarios/").text
    assert "ya está tomado" in client.post(link, ACCOUNT | {"username": "bvl-broker"}).text
    assert client.post(link, ACCOUNT, follow=True).redirect_chain == [("/panel/", 302)]
    user = User.objects.get(email=EMAIL)
    assert (user.role, user.broker, user.manages_users) == ("colocador", lima.broker.broker, False)
    assert client_for(None).post(link, ACCOUNT | {"username": "otro"}).status_code == 404
    events = AuditEvent.objects.filter(kind__startswith="user.").order_by("pk")
    assert [(event.kind, event.actor) for event in events] == [
        ("user.invited", lima.broker),
        ("user.joined", user),
    ]


def test_an_invitation_dies_when_altered_replaced_withdrawn_old_or_orphaned(lima, client):
    sender = manager(lima.broker)
    first, second = invited(sender, role="broker"), invited(sender, role="broker")
    assert [client.get(link).status_code for link in (first, second, second[:-3] + "/")] == [404, 200, 404]
    with time_machine.travel(timezone.now() + timedelta(days=7, seconds=1)):
        assert client.get(second).status_code == 404
    (pending,) = Api(sender).every("invitations/")
    assert Api(manager(lima.rival)).delete(f"invitations/{pending['id']}/").status_code == 404
    assert Api(sender).delete(f"invitations/{pending['id']}/").status_code == 204
    assert client.get(second).status_code == 404
    third = invited(sender, role="broker")
    deactivate_user(sender, actor=manager(lima.colleague))
    assert client.get(third).status_code == 404


def test_the_exchange_names_only_a_brokers_first_manager(lima, client):
    sender, firm = manager(lima.exchange), lima.broker.broker.code
    first, second = (invited(sender, email, role="broker", broker=firm) for email in (EMAIL, "b@example.org"))
    assert lima.broker.notices.count() == 2
    client.post(first, ACCOUNT)
    assert User.objects.get(email=EMAIL).manages_users
    assert "Pida una nueva" in client_for(None).post(second, ACCOUNT | {"username": "otro"}).text
    again = Api(sender).post("invitations/", {"email": "c@example.org", "role": "broker", "broker": firm})
    assert problems(again) == [("broker", None)]


@pytest.mark.parametrize(
    ("sender", "body", "field"),
    [
        ("broker", {"role": "exchange"}, "role"),
        ("broker", {"role": "broker", "broker": "BVL3"}, "broker"),
        ("broker", {"role": "broker", "email": "BVL-broker@example.org"}, "email"),
        ("regulator", {"role": "exchange"}, "role"),
        ("exchange", {"role": "broker"}, "broker"),
        ("exchange", {"role": "broker", "broker": "BVP1"}, "broker"),
        ("exchange", {"role": "regulator", "broker": "BVL3"}, "broker"),
        ("exchange", {"role": "issuer", "manages_users": True}, "manages_users"),
    ],
)
def test_nobody_invites_beyond_their_reach(lima, panama, sender, body, field):
    lima.firm(3), panama.firm(1)
    response = Api(manager(getattr(lima, sender))).post("invitations/", {"email": EMAIL} | body)
    assert problems(response) == [(field, None)]


def test_each_manager_sees_and_touches_only_their_own(lima, panama):
    everyone = [
        lima.broker,
        lima.colleague,
        lima.rival,
        lima.exchange,
        lima.regulator,
        lima.issuer,
        panama.exchange,
    ]
    reach = {
        manager(lima.broker): {lima.broker, lima.colleague},
        manager(lima.regulator): {lima.regulator},
        manager(lima.exchange): {lima.exchange, lima.regulator, lima.issuer, lima.broker},
    }
    for actor, own in reach.items():
        api, pages = Api(actor), client_for(actor)
        assert {row["id"] for row in api.every("users/")} == {user.pk for user in own}
        for user in everyone:
            assert pages.get(f"/usuarios/{user.pk}/").status_code == (200 if user in own else 404)
            expected = 400 if user == actor else 200 if user in own else 404
            assert api.post(f"users/{user.pk}/unlock/").status_code == expected
    for outsider in (lima.colleague, manager(lima.issuer)):
        assert Api(outsider).get("users/").status_code == 403
        assert client_for(outsider).get("/usuarios/invitar/").status_code == 403


def test_a_role_changes_only_within_the_institution(lima):
    api, path = Api(manager(lima.broker)), f"users/{lima.colleague.pk}/"
    assert api.patch(path, {"manages_users": True}).json()["role"] == "broker"
    assert api.patch(path, {"role": "colocador"}).json()["manages_users"] is True
    assert problems(api.patch(path, {"role": "regulator"})) == [("role", None)]
    assert (
        client_for(lima.broker).post(f"/usuarios/{lima.colleague.pk}/", {"role": "broker"}).status_code == 302
    )
    assert api.get(path).json()["manages_users"] is False


def test_reactivating_revives_no_session_or_token(lima):
    session, token = client_for(lima.colleague), Api(lima.colleague)
    pages = client_for(manager(lima.broker))
    for action, is_active in (("desactivar", False), ("reactivar", True)):
        pages.post(f"/usuarios/{lima.colleague.pk}/{action}/")
        assert User.objects.get(pk=lima.colleague.pk).is_active is is_active
    assert (session.get("/panel/").status_code, token.get("notices/").status_code) == (302, 401)


def test_an_account_is_not_reactivated_while_another_has_its_address(lima):
    api, path = Api(manager(lima.broker)), f"users/{lima.colleague.pk}/reactivate/"
    deactivate_user(lima.colleague, actor=lima.broker)
    successor = User.objects.create(
        username="sucesor",
        email=lima.colleague.email.upper(),
        role=lima.colleague.role,
        market=lima.colleague.market,
        broker=lima.colleague.broker,
    )
    refused = api.post(path)
    assert refused.status_code == 400 and "sucesor ya usa ese correo" in refused.json()["message"]
    assert not User.objects.get(pk=lima.colleague.pk).is_active
    deactivate_user(successor, actor=lima.broker)
    assert api.post(path).json()["is_active"] is True


def test_two_managers_cannot_remove_each_other(lima):
    stale = User.objects.get(pk=manager(lima.colleague).pk)
    deactivate_user(lima.colleague, actor=manager(lima.broker))
    with pytest.raises(Forbidden):
        deactivate_user(lima.broker, actor=stale)


def test_resetting_a_second_factor_ends_the_sessions_that_could_enrol_another(lima):
    session = client_for(lima.regulator)
    answer = Api(manager(lima.exchange)).post(f"users/{lima.regulator.pk}/reset-second-factor/")
    assert answer.json()["has_second_factor"] is False
    assert session.get("/cuenta/segundo-factor/").url.startswith("/ingresar/?")


def test_the_installer_invites_an_exchanges_first_manager(db, client):
    with pytest.raises(CommandError, match="not an e-mail address"):
        call_command("invite", "BVL", "nadie")
    call_command("invite", "BVL", EMAIL, stdout=(printed := StringIO()))
    link = link_mailed_to(EMAIL)
    assert printed.getvalue().strip().endswith(link)
    assert client.post(link, ACCOUNT, follow=True).request["PATH_INFO"] == "/cuenta/segundo-factor/"
    assert User.objects.filter(role="exchange", market="BVL", manages_users=True).exists()
