"""These functions read and write many rows at once, without most of what the ORM spends on each."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from operator import attrgetter
from typing import Any, TypeVar

import orjson
from django.contrib.postgres.aggregates import ArrayAgg
from django.db import DEFAULT_DB_ALIAS, connection, connections, models, transaction

from brokers.lib.database.prepared import SEVERAL, insert

Row = TypeVar("Row", bound=models.Model)
BATCH = 2000
COPY_FROM = 100


def read_columns(
    rows: models.QuerySet[Any], *columns: str | models.Expression, batch_size: int = BATCH
) -> list[list[Any]]:
    """Return one list for each of these columns. The lists line up, but the rows come in no set order."""
    if connection.vendor == "postgresql":
        # One row of arrays is read several times faster than a row for each record.
        arrays = rows.aggregate(**{f"column_{place}": ArrayAgg(each) for place, each in enumerate(columns)})
        return [array or [] for array in arrays.values()]
    lists: list[list[Any]] = [[] for _column in columns]
    for batch in _in_batches(rows.order_by().values_list(*columns).iterator(batch_size), batch_size):
        for whole, part in zip(lists, zip(*batch, strict=True), strict=True):
            whole.extend(part)
    return lists


def insert_many(model: type[Row], rows: Iterable[Row]) -> None:
    """Insert the rows in order, by the quickest means for their number. Primary keys may stay unset."""
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    for batch in _in_batches(rows):
        if len(batch) <= SEVERAL:
            insert(batch)
        elif len(batch) < COPY_FROM:
            model._default_manager.bulk_create(batch)
        else:
            insert_values(model, [str(field.column) for field in fields], _values_of(batch, fields))


def insert_values(model: type[Row], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert plain rows in order, all or none, without building a model for each.

    Nothing is converted and no default is filled in, so give a decimal as its text. Producing the rows must
    not query the database, since the connection is busy with them.
    """
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(map(quote, columns))})"
    with transaction.atomic(savepoint=False), connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with connection.wrap_database_errors, cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            cursor.executemany(
                f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(columns))})", list(rows)
            )


def _values_of(rows: Iterable[Row], fields: Sequence[models.Field[Any, Any]]) -> Iterator[list[Any]]:
    """Yield each row's values as the driver takes them. PostgreSQL's needs help only with JSON."""
    database = connections[DEFAULT_DB_ALIAS]
    attributes_of = attrgetter(*(field.attname for field in fields))
    json_places = [place for place, field in enumerate(fields) if isinstance(field, models.JSONField)]
    for row in rows:
        values = list(attributes_of(row))
        if database.vendor == "postgresql":
            for place in json_places:
                values[place] = orjson.dumps(values[place]).decode()
            yield values
        else:
            yield [
                field.get_db_prep_save(value, database) for field, value in zip(fields, values, strict=True)
            ]


def _in_batches(rows: Iterable[Any], size: int = BATCH) -> Iterator[list[Any]]:
    remaining = iter(rows)
    while batch := list(islice(remaining, size)):
        yield batch
