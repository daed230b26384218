"""The inventory is the list of stored files that the database names, with the digest that each must have."""

from collections.abc import Iterable

from django.db import models

from brokers.lib.stored_files import StoredFile
from brokers.operation.backups.tables import Table


def named_files(tables: Iterable[Table]) -> list[StoredFile]:
    named = {
        StoredFile(name, sha256)
        for table in tables
        for field in table._meta.local_fields
        if isinstance(field, models.FileField)
        for name, sha256 in table._base_manager.values_list(field.name, "sha256")
    }
    return sorted(named)
