"""Second factors and webhook secrets are of no use to whoever has only the database."""

# ruff: noqa: F811 (the imported fixtures are named again as arguments)
import re
import shutil

import pytest
from django.contrib.sessions.models import Session
from django.core.management import CommandError
from django_otp.oath import totp
from django_otp.plugins.otp_static.models import StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from brokers.lib import encryption_keys, keyring
from brokers.lib.encryption_keys import UnreadableSecret
from brokers.models import AuditEvent, Notice, Webhook, WebhookDelivery
from brokers.services.webhooks import send_test
from tests.brokers.services.test_webhooks import is_authentic, receiver, subscribe, sweep  # noqa: F401
from tests.brokers.views.test_second_factor import CODE, SETUP, enrol, still_clock, with_password  # noqa: F401
from tests.support.stored import command, home  # noqa: F401

pytestmark = pytest.mark.usefixtures("home")


def enters(user, code):
    return with_password(user).post(CODE, {"code": code}).status_code == 302


def test_the_database_holds_no_secret_in_clear(lima, receiver):
    client = with_password(lima.exchange)
    client.get(SETUP)
    sessions = [session.get_decoded() for session in Session.objects.all()]
    key, codes = enrol(client)
    secret = subscribe(lima.broker, receiver.url)["secret"]
    stored = str([sessions, *(list(model.objects.values()) for model in (TOTPDevice, StaticToken, Webhook))])
    assert [each for each in (key.hex(), secret.removeprefix("whsec_"), *codes) if each in stored] == []
    assert Webhook.objects.get().secret == secret
    assert not enters(lima.exchange, StaticToken.objects.first().token)


def test_a_key_copied_to_another_users_row_does_not_open(lima):
    own, other = (TOTPDevice.objects.create(user=user) for user in (lima.broker, lima.exchange))
    other.key = own.key
    with pytest.raises(UnreadableSecret):
        other.verify_token(totp(own.bin_key))


@pytest.mark.parametrize("options", [(), ("--token", "Llave 2026")], ids=["random", "chosen"])
def test_an_emergency_code_is_hashed_announced_and_works_once(lima, options):
    user = lima.exchange
    enrol(with_password(user))
    notices = Notice.objects.filter(user=user).count()
    code = command("addstatictoken", user.username, *options).strip()
    assert all(map(encryption_keys.is_protected, StaticToken.objects.values_list("token", flat=True)))
    assert AuditEvent.objects.get(kind="account.emergency_code_added").data == {"user": user.username}
    assert Notice.objects.filter(user=user).count() == notices + 1
    assert enters(user, code) and not enters(user, code)


def test_an_emergency_code_that_could_not_work_is_refused(lima):
    enrol(with_password(lima.exchange))
    for arguments, reason in [
        (["nadie"], "does not exist"),
        ([lima.broker.username], "has no second factor"),
        ([lima.exchange.username, "-t", "123456"], "from 7 to 20 characters"),
    ]:
        with pytest.raises(CommandError, match=reason):
            command("addstatictoken", *arguments)
    assert StaticToken.objects.count() == 10


def test_a_code_written_into_the_database_in_clear_opens_nothing(lima):
    enrol(with_password(lima.exchange))
    lima.exchange.staticdevice_set.get().token_set.create(token="abcdefgh")
    assert not enters(lima.exchange, "abcdefgh")


@pytest.mark.parametrize("is_wrong", [False, True], ids=["missing", "wrong"])
def test_a_machine_without_the_key_says_so_and_loses_nothing(lima, receiver, home, time_machine, is_wrong):
    key, codes = enrol(with_password(lima.exchange))
    webhook = subscribe(lima.broker, receiver.url)
    send_test(Webhook.objects.get(), actor=lima.broker)
    encryption_keys.folder().rename(home / "elsewhere")
    if is_wrong:
        encryption_keys.add_key()
    time_machine.shift(30)

    for code in (f"{totp(key):06}", codes[0]):
        assert "keys/encryption" in with_password(lima.exchange).post(CODE, {"code": code}).text
    assert subscribe(lima.rival, receiver.url)["code"] == "unavailable"
    with pytest.raises(UnreadableSecret):
        sweep()
    assert WebhookDelivery.objects.get().attempts == []
    with pytest.raises(CommandError, match="A key is lacking") as check:
        command("check_storage")
    assert f"unreadable: the second factor of {lima.exchange.username}" in check.value.printed
    with pytest.raises(CommandError, match="nothing was changed"):
        command("rotate_key", "--secrets")

    shutil.copytree(home / "elsewhere", encryption_keys.folder(), dirs_exist_ok=True)
    sweep()
    assert enters(lima.exchange, f"{totp(key):06}") and is_authentic(
        webhook["secret"], *receiver.calls[0][1:]
    )


@pytest.mark.parametrize("in_two_steps", [False, True])
def test_after_a_rotation_the_old_key_can_go(lima, receiver, time_machine, in_two_steps):
    key, codes = enrol(with_password(lima.exchange))
    secret = subscribe(lima.broker, receiver.url)["secret"]
    [old], before = encryption_keys.names(), Webhook.objects.get().encrypted_secret
    if in_two_steps:
        name = re.search(r"--use (\w+)", command("rotate_key", "--secrets", "--prepare"))[1]
        assert Webhook.objects.get().encrypted_secret == before
        command("rotate_key", "--secrets", "--use", name)
    else:
        command("rotate_key", "--secrets")
    encryption_keys.path_of(old).unlink()
    time_machine.shift(30)
    assert enters(lima.exchange, f"{totp(key):06}") and enters(lima.exchange, codes[0])
    assert Webhook.objects.get().secret == secret and len(keyring.public_keys()) == 1


def test_when_the_key_is_lost_for_good_people_enrol_again(lima, receiver):
    enrol(with_password(lima.exchange))
    subscribe(lima.broker, receiver.url)
    shutil.rmtree(encryption_keys.folder())
    assert command("rotate_key", "--secrets", "--discard-unreadable").count("discarded") == 2
    assert not Webhook.objects.exists() and len(enrol(with_password(lima.exchange))[1]) == 10
    assert "every secret can be read" in command("check_storage")
