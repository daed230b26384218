from collections.abc import Iterable
from itertools import islice
from operator import attrgetter
from typing import TypeVar

import orjson
from django.db import connection, models

from brokers.lib.database.prepared import SEVERAL, insert

Row = TypeVar("Row", bound=models.Model)
BATCH = 2000
COPY_FROM = 100


def insert_many(model: type[Row], rows: Iterable[Row]) -> None:
    """Insert the rows in order, by the quickest means for their number. Primary keys may stay unset."""
    remaining = iter(rows)
    while batch := list(islice(remaining, BATCH)):
        if len(batch) <= SEVERAL:
            insert(batch)
        elif connection.vendor == "postgresql" and len(batch) >= COPY_FROM:
            _copy(model, batch)
        else:
            model._default_manager.bulk_create(batch)


def _copy(model: type[Row], rows: list[Row]) -> None:
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    values_of = attrgetter(*(field.attname for field in fields))
    json_columns = [index for index, field in enumerate(fields) if isinstance(field, models.JSONField)]
    quote = connection.ops.quote_name
    columns = ", ".join(quote(str(field.column)) for field in fields)
    statement = f"COPY {quote(model._meta.db_table)} ({columns}) FROM STDIN"
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(statement) as copy:
        for row in rows:
            values = list(values_of(row))
            for index in json_columns:
                values[index] = orjson.dumps(values[index]).decode()
            copy.write_row(values)
