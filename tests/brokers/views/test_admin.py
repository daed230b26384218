import pytest
from django.contrib import admin
from django.urls import reverse

from brokers.lib import clock
from brokers.models import AuditEvent, Broker, User
from brokers.services.audit import append_event, record_in_market
from tests.support.api import Api
from tests.support.clients import client_for


@pytest.fixture
def administrator(db):
    """Return a client signed in as a superuser."""
    return client_for(User.objects.create_superuser("administrator"))


def test_every_model_in_the_admin_is_for_review_and_opens(lima, administrator):
    Api(lima.broker)
    assert Broker in admin.site._registry
    for model in admin.site._registry:
        assert model._meta.app_label in ("brokers", "auctions", "settlement")
        route = f"admin:{model._meta.app_label}_{model._meta.model_name}"
        assert administrator.get(reverse(f"{route}_changelist")).status_code == 200
        assert administrator.get(reverse(f"{route}_add")).status_code == 403


def test_a_correction_is_audited_and_cannot_lift_a_suspension(lima, administrator):
    firm = lima.firm(2)
    Broker.objects.update(is_suspended=True)
    details = {
        "name": "Otra Ficticia",
        "address": firm.address,
        "telephone": firm.telephone,
        "is_suspended": "",
    }
    administrator.post(reverse("admin:brokers_broker_change", args=[firm.pk]), details)
    assert Broker.objects.values_list("name", "is_suspended").get() == ("Otra Ficticia", True)
    event = AuditEvent.objects.get()
    assert (event.actor_name, event.data) == ("administrator", {"broker": "BVL2", "name": "Otra Ficticia"})


def test_a_user_can_be_neither_changed_nor_searched_by_password(lima, administrator):
    page = reverse("admin:brokers_user_change", args=[lima.broker.pk])
    assert lima.broker.username in administrator.get(page).text
    assert administrator.post(page, {"role": "exchange"}).status_code == 403
    users = reverse("admin:brokers_user_changelist")
    assert administrator.get(users, {"market__code__exact": "BVL"}).status_code == 200
    assert administrator.get(users, {"password__startswith": "md5"}).status_code == 400


def test_nothing_of_an_offering_or_its_count_of_events_is_shown(lima, administrator):
    append_event(lima.market, "offering:X", "order", {"price": "hidden-price"}, actor=None, at=clock.now())
    shown = record_in_market(lima.market, "note", actor=None, text="open-fact")
    page = administrator.get(reverse("admin:brokers_auditevent_changelist")).text
    assert "open-fact" in page and "hidden-price" not in page
    detail = reverse("admin:brokers_auditevent_change", args=[shown.pk])
    assert detail not in page
    assert administrator.get(detail).status_code == 302


def test_an_administrator_revokes_a_leaked_token(lima, administrator):
    api = Api(lima.broker)
    administrator.post(
        reverse("admin:brokers_token_changelist"), {"action": "revoke", "_selected_action": api.token.pk}
    )
    assert api.get("tokens/").status_code == 401
