"""A manager corrects a user's name, and asks for a new address that the user confirms."""

from datetime import timedelta

import pytest
from django.utils import timezone

from brokers.domain.trail_facts import facts_of
from brokers.models import AuditEvent, User
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.desks import text_of
from tests.support.mail import link_mailed_to, mail_sent

OLD, NEW = "bvl-colleague@example.org", "nuevo@example.org"


@pytest.fixture
def change(lima):
    User.objects.filter(pk=lima.broker.pk).update(manages_users=True)
    return lambda **body: Api(lima.broker).patch(f"users/{lima.colleague.pk}/", body)


def email_of(user):
    return User.objects.get(pk=user.pk).email


def test_a_name_is_corrected_on_the_page_and_the_trail_keeps_the_old(lima, change):
    assert change(first_name="Operdor", last_name="Ficticio").json()["first_name"] == "Operdor"
    typed = {"first_name": "Operador", "last_name": "Ficticio", "email": OLD, "role": "broker"}
    assert client_for(lima.broker).post(f"/usuarios/{lima.colleague.pk}/", typed).status_code == 302
    event = AuditEvent.objects.filter(kind="user.renamed").latest("sequence")
    assert ("Nombres", "Operdor → Operador") in facts_of(event, lima.market)
    assert str(User.objects.get(pk=lima.colleague.pk)) == "Operador Ficticio"


def test_a_new_address_waits_for_its_owner_and_the_old_one_is_told(lima, change):
    answer = change(email=NEW).json()
    assert (answer["email"], answer["pending_email"]) == (OLD, NEW)
    link, owner = link_mailed_to(NEW), client_for(lima.colleague)
    assert client_for(None).post(link)["Location"].startswith("/ingresar/")
    assert client_for(lima.broker).post(link).status_code == 404
    assert NEW in text_of(owner.get(link))
    assert email_of(lima.colleague) == OLD

    assert owner.post(link).status_code == 302
    assert email_of(lima.colleague) == NEW
    told = [message for message in mail_sent() if message.to == [OLD]]
    assert [message.subject for message in told] == [
        "Se pidió cambiar el correo de su cuenta",
        "Cambió el correo de su cuenta",
    ]
    assert all(NEW in message.body and link not in message.body for message in told)
    assert owner.post(link).status_code == 404


@pytest.mark.parametrize("ending", ["withdrawn", "replaced", "expired"])
def test_a_link_ends_with_its_request(lima, change, time_machine, ending):
    change(email=NEW)
    link = link_mailed_to(NEW)
    if ending == "expired":
        time_machine.move_to(timezone.now() + timedelta(days=7, seconds=1))
    else:
        change(email=OLD if ending == "withdrawn" else "otro@example.org")
    assert client_for(lima.colleague).post(link).status_code == 404
    assert email_of(lima.colleague) == OLD


def test_other_changes_neither_withdraw_nor_repeat_the_request(change):
    change(email=NEW)
    change(email=NEW)
    assert change(role="colocador").json()["pending_email"] == NEW
    assert [message.to for message in mail_sent()].count([NEW]) == 1


def test_two_accounts_of_one_firm_never_share_an_address(lima, change):
    assert change(email="BVL-broker@example.org", first_name="Otro").status_code == 400
    assert change(email="sin arroba").status_code == 400
    assert change(email=NEW).json()["first_name"] == ""
    User.objects.filter(pk=lima.broker.pk).update(email=NEW)
    assert "Ya hay una cuenta activa" in text_of(client_for(lima.colleague).post(link_mailed_to(NEW)))
    assert email_of(lima.colleague) == OLD
