"""Release 1.0 kept the `key` of a cross or an acceptance in its event. A retry must still find it."""

from typing import Any

from django.db import migrations

from brokers.lib.evidence.canonical import digest


def copy_keys(apps: Any, _schema_editor: object) -> None:
    record = apps.get_model("brokers", "IdempotentRequest")
    events = apps.get_model("brokers", "AuditEvent").objects.filter(
        kind="orders.entered", data__has_key="key"
    )
    for chain, data, at in list(events.values_list("chain", "data", "at")):
        broker_code, _space, key = data["key"].partition(" ")
        if key:
            name = digest(["action", chain, broker_code, key])
            record.objects.get_or_create(name=name, defaults={"answer": b"", "created_at": at})


class Migration(migrations.Migration):
    dependencies = [("brokers", "0003_idempotent_requests")]
    operations = [migrations.RunPython(copy_keys, migrations.RunPython.noop)]
