"""Release 1.0 stored its secrets in clear. They are encrypted on upgrading, and go on working.

That release's own `backup` command wrote `backups/1.0.zip`, from a fictitious installation with one user and
one document. `backups/1.0.json` has the secrets that the user was given.
"""

import json
from importlib import import_module
from pathlib import Path

import pytest
from django.apps import apps
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from brokers.lib import clock
from brokers.models import Webhook
from brokers.services.second_factor import check_code

BACKUPS = Path(__file__).parent / "backups"
SECRETS = json.loads((BACKUPS / "1.0.json").read_text())
USE_THEM = """
from tests.releases.test_old_backups import assert_encrypted_and_working
from brokers.models import User
from django.core.management import call_command
assert_encrypted_and_working(User.objects.get())
call_command("check_storage")
"""


def assert_encrypted_and_working(user):
    stored = str([list(model.objects.values()) for model in (TOTPDevice, StaticToken, Webhook)])
    assert [secret for secret in SECRETS.values() if secret in stored] == []
    assert user.totpdevice_set.get().bin_key.hex() == SECRETS["authenticator_key"]
    assert user.webhooks.get().secret == SECRETS["webhook_secret"]
    assert check_code(SECRETS["recovery_code"], actor=user).name == "recovery"


def test_the_migration_encrypts_what_release_1_0_stored(lima):
    user = lima.exchange
    TOTPDevice.objects.bulk_create([TOTPDevice(user=user, key=SECRETS["authenticator_key"])])
    StaticDevice.objects.create(user=user, name="recovery").token_set.create(token=SECRETS["recovery_code"])
    user.webhooks.create(topics=[], encrypted_secret=SECRETS["webhook_secret"], created_at=clock.now())
    import_module("brokers.migrations.0012_encrypt_stored_secrets").encrypt_secrets(apps, None)
    assert_encrypted_and_working(user)


@pytest.mark.postgresql  # It runs every migration, which is slow, so one of the suite's two runs is enough.
def test_a_backup_of_release_1_0_restores(stack):
    stack.run("restore", BACKUPS / "1.0.zip")
    assert "All 1 stored files are sound" in stack.shell(USE_THEM)
