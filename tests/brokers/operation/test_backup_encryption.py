import io
import random

import pytest
from django.core.management import CommandError

from brokers.operation.backups.encryption import MAGIC, decrypt, encrypting
from brokers.operation.backups.layout import BackupError
from tests.support.stored import command

PASSPHRASE = "una frase larga de prueba"
CONTENT = random.Random(1).randbytes(50_000)
# Ours is followed by Cobblestone's own header, and then by chunks of 16 KiB with a tag each.
FIRST_CHUNK, CHUNK = len(MAGIC) + 32 + 56, 16 * 1024 + 16


@pytest.fixture(scope="module")
def encrypted():
    file = io.BytesIO()
    with encrypting(file, PASSPHRASE) as stream:
        stream.write(CONTENT)
    return file.getvalue()


def decrypted(content, passphrase=PASSPHRASE):
    clear = io.BytesIO()
    decrypt(io.BytesIO(content), passphrase, clear)
    return clear.getvalue()


def test_only_the_passphrase_opens_it(encrypted):
    assert decrypted(encrypted) == CONTENT and CONTENT[:16] not in encrypted
    with pytest.raises(BackupError, match="passphrase is wrong"):
        decrypted(encrypted, PASSPHRASE.upper())


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda whole: whole[: len(MAGIC) + 5], "cut short"),
        (lambda whole: whole[: FIRST_CHUNK + 2 * CHUNK], "cut short"),
        (lambda whole: whole[:20_000] + bytes([whole[20_000] ^ 1]) + whole[20_001:], "damaged"),
        (lambda whole: whole.replace(b"backup/1", b"backup/2"), "later release"),
    ],
)
def test_damage_is_named(encrypted, damage, words):
    with pytest.raises(BackupError, match=words):
        decrypted(damage(encrypted))


def test_a_mistake_with_the_passphrase_writes_nothing(tmp_path, monkeypatch):
    backup = tmp_path / "backup"
    for arguments, words in (
        (["--encrypt"], "needs its passphrase"),
        (["--passphrase", PASSPHRASE], "unrecognized arguments"),
        (["--passphrase-file", tmp_path / "absent"], "cannot be read"),
    ):
        with pytest.raises(CommandError, match=words):
            command("backup", backup, *arguments)
    # A script whose variable came out empty must not get a backup in clear.
    monkeypatch.setenv("PRORRATA_BACKUP_PASSPHRASE", "")
    with pytest.raises(CommandError, match="at least 12"):
        command("backup", backup)
    assert list(tmp_path.iterdir()) == []
