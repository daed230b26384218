"""Any table can be copied as lines of JSON that mean the same on SQLite and on PostgreSQL.

Django's `dumpdata` will not do: it cuts times to milliseconds, which breaks every hash, and
`loaddata` updates rows, which history's triggers refuse.
"""

import base64
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import timedelta
from itertools import islice
from typing import Any

import orjson
from django.core.management.color import no_style
from django.db import connection, models
from django.db.migrations.loader import MigrationLoader
from django.db.models.functions import Cast
from django.utils.duration import duration_string

from brokers.lib.database.bulk import BATCH, insert_values

Table = type[models.Model]
Migration = tuple[str, str]


def applied_migrations() -> set[Migration]:
    return set(MigrationLoader(connection).applied_migrations)


def known_migrations() -> set[Migration]:
    return set(MigrationLoader(None).graph.nodes)


def tables_after(migrations: Iterable[Migration]) -> list[Table]:
    """Return the models as these migrations left them, so that a later release can restore an old backup."""
    registry = MigrationLoader(None).project_state(sorted(migrations)).apps
    every_model = registry.get_models(include_auto_created=True)
    return [model for model in every_model if model._meta.managed and not model._meta.proxy]


@contextmanager
def snapshot() -> Iterator[None]:
    """Make the reads in the block see one moment of the database, without holding up any order."""
    # Not `atomic`: on SQLite our transactions begin by taking the write lock.
    mode = "DEFERRED" if connection.vendor == "sqlite" else "ISOLATION LEVEL REPEATABLE READ READ ONLY"
    with closing(connection), connection.cursor() as cursor:
        cursor.execute(f"BEGIN {mode}")
        yield


def column_names(table: Table) -> list[str]:
    return [field.attname for field in _fields(table)]


def read_lines(table: Table) -> Iterator[bytes]:
    # JSON is copied as text, which keeps JSON's null apart from SQL's.
    columns = [
        Cast(field.attname, models.TextField()) if isinstance(field, models.JSONField) else field.attname
        for field in _fields(table)
    ]
    for row in table._base_manager.order_by("pk").values_list(*columns).iterator():
        yield orjson.dumps(row, default=_as_text, option=orjson.OPT_APPEND_NEWLINE)


def insert_lines(table: Table, columns: list[str], lines: Iterable[bytes]) -> None:
    by_name = {field.attname: field for field in _fields(table)}
    fields = [by_name[name] for name in columns]
    rows = ([_for_database(*cell) for cell in zip(fields, orjson.loads(line), strict=True)] for line in lines)
    while batch := list(islice(rows, BATCH)):
        insert_values(table, [str(field.column) for field in fields], batch)


def continue_numbering(tables: list[Table]) -> None:
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), tables):
            cursor.execute(statement)


def _fields(table: Table) -> list[models.Field]:
    fields = table._meta.local_fields
    return [field for field in fields if field.concrete and not isinstance(field, models.GeneratedField)]


def _as_text(value: object) -> str:
    """Write a value that JSON has no type for, in the form that its field's `to_python` reads."""
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return duration_string(value) if isinstance(value, timedelta) else str(value)


def _for_database(field: models.Field, value: Any) -> Any:
    if value is None or isinstance(field, models.JSONField):
        return value
    return field.get_db_prep_save(field.to_python(value), connection)
