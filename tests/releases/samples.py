"""These scripts run on today's code for `store.py`. They write the files that users keep, all fictitious."""

import json
from pathlib import Path

from django.conf import settings
from django.core.management import call_command
from django_otp.oath import totp

from auctions.models import Offering, Prospectus
from auctions.services.rendering import rendition_of
from auctions.services.timestamps import stamp_pending
from brokers.lib import stored_files
from brokers.models import User
from brokers.services.second_factor import enable_second_factor
from brokers.services.webhooks import subscribe
from tests.releases.reading import use_test_clients
from tests.support.api import Api
from tests.support.authorities import Authority, serving
from tests.support.people import Cast

AUCTION, SERIES = "DEMO-ADJUDICADA", "DEMO-SERIES-CERRADA-A"
WEBHOOK_HOST = "avisos.example.org"
PASSPHRASE = "una frase ficticia, con eñe"


def write_evidence(folder):
    """Write an auction's receipt and dossier, and the time-stamped dossier of one series of an aviso."""
    use_test_clients()
    broker, regulator = (Api(User.objects.get(username=f"bvl-{name}")) for name in ("beta", "regulador"))
    order = broker.every(f"offerings/{AUCTION}/orders/")[0]
    receipt = broker.get(f"offerings/{AUCTION}/orders/{order['id']}/versions/1/receipt/")
    _save(receipt, Path(folder, "receipt.json"))
    _save(regulator.get(f"offerings/{AUCTION}/dossier/"), Path(folder, "dossier.zip"))

    for document in Offering.objects.get(code=SERIES).documents.all():
        rendition_of(document)
    with serving(Authority()) as server:
        settings.PRORRATA_TIMESTAMP_URL = f"http://127.0.0.1:{server.server_port}/"
        stamp_pending()
    Path(folder, "authority.pem").write_bytes(server.authority.root)
    _save(regulator.get(f"offerings/{SERIES}/dossier/"), Path(folder, "stamped_series_dossier.zip"))


def _save(answer, path):
    assert answer.status_code == 200, answer.content
    path.write_bytes(answer.getvalue())


def write_backup(folder):
    """Back up an installation with one user and one document, and note the secrets that the user holds."""
    call_command("migrate")
    settings.PRORRATA_WEBHOOK_HOSTS = [WEBHOOK_HOST]
    user, key = Cast("BVL").exchange, b"12345678901234567890"
    _device, codes = enable_second_factor(key.hex(), f"{totp(key):06d}", actor=user)
    webhook = subscribe(actor=user, url=f"https://{WEBHOOK_HOST}/", topics=["calendar.changed"])
    stored = stored_files.store("prospectuses", b"%PDF- Prospecto ficticio", ".pdf")
    Prospectus.objects.create(name="prospecto.pdf", file=stored.name, sha256=stored.sha256)
    secrets = {
        "authenticator_key": key.hex(),
        "recovery_code": codes[0],
        "webhook_secret": webhook.secret,
        "passphrase": PASSPHRASE,
    }
    Path(folder, "secrets.json").write_text(json.dumps(secrets, indent=1))
    passphrase_file = settings.PRORRATA_HOME / "passphrase"
    passphrase_file.write_text(PASSPHRASE, encoding="utf-8")
    call_command("backup", str(Path(folder, "encrypted.backup")), passphrase_file=passphrase_file)
