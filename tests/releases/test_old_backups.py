"""Each release's backup restores, and the secrets in it go on working.

Release 1.0 stored them in clear, so they are encrypted on upgrading. Its own `backup` command wrote
`backups/1.0.zip`, from a fictitious installation with one user and one document, and `backups/1.0.json` has
the secrets that the user was given. A later release has `encrypted.backup` and `secrets.json` in its folder.
"""

import json
from importlib import import_module
from pathlib import Path

import pytest
from django.apps import apps
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from brokers.lib import clock, encryption_keys
from brokers.models import Webhook
from brokers.operation.backups.layout import HOME, MANIFEST, entry_of
from brokers.operation.backups.restoring import opened_backup
from brokers.services.second_factor import check_code
from tests.releases.stored import each_later_release

BACKUPS = Path(__file__).parent / "backups"
SECRETS = json.loads((BACKUPS / "1.0.json").read_text())
USE_THEM = """
from tests.releases.test_old_backups import assert_encrypted_and_working
from brokers.models import User
from django.core.management import call_command
assert_encrypted_and_working(User.objects.get(), {secrets})
call_command("check_storage")
"""


def assert_encrypted_and_working(user, secrets):
    stored = str([list(model.objects.values()) for model in (TOTPDevice, StaticToken, Webhook)])
    assert [secret for secret in secrets.values() if secret in stored] == []
    assert user.totpdevice_set.get().bin_key.hex() == secrets["authenticator_key"]
    assert user.webhooks.get().secret == secrets["webhook_secret"]
    assert check_code(secrets["recovery_code"], actor=user).name == "recovery"


def test_the_migration_encrypts_what_release_1_0_stored(lima):
    user = lima.exchange
    TOTPDevice.objects.bulk_create([TOTPDevice(user=user, key=SECRETS["authenticator_key"])])
    StaticDevice.objects.create(user=user, name="recovery").token_set.create(token=SECRETS["recovery_code"])
    user.webhooks.create(topics=[], encrypted_secret=SECRETS["webhook_secret"], created_at=clock.now())
    import_module("brokers.migrations.0012_encrypt_stored_secrets").encrypt_secrets(apps, None)
    assert_encrypted_and_working(user, SECRETS)


@pytest.mark.postgresql  # It runs every migration, which is slow, so one of the suite's two runs is enough.
def test_a_backup_of_release_1_0_restores(stack):
    stack.run("restore", BACKUPS / "1.0.zip")
    assert "All 1 stored files are sound" in stack.shell(USE_THEM.format(secrets=SECRETS))


@pytest.mark.postgresql  # As above.
@each_later_release
def test_its_encrypted_backup_restores(release, stack):
    secrets = json.loads((release / "secrets.json").read_text())
    stack.environment["PRORRATA_BACKUP_PASSPHRASE"] = secrets["passphrase"]
    stack.run("restore", release / "encrypted.backup")
    assert "All 1 stored files are sound" in stack.shell(USE_THEM.format(secrets=secrets))


@each_later_release
def test_its_encrypted_backup_opens_and_the_key_in_it_opens_the_second_factor(release, settings, tmp_path):
    secrets = json.loads((release / "secrets.json").read_text())
    with opened_backup(release / "encrypted.backup", secrets["passphrase"]) as backup:
        backup.extractall(tmp_path)
    label = TOTPDevice._meta.label
    columns = json.loads((tmp_path / MANIFEST).read_text())["tables"][label]["columns"]
    row = dict(zip(columns, json.loads((tmp_path / entry_of(label)).read_text()), strict=True))
    settings.PRORRATA_HOME = tmp_path / HOME
    assert encryption_keys.is_protected(row["key"])
    assert TOTPDevice(key=row["key"], user_id=row["user_id"]).bin_key.hex() == secrets["authenticator_key"]
