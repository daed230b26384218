"""Statements that every order runs, written once.

Writing the SQL is most of what the ORM spends on one row, and planning it most of what PostgreSQL does.
"""

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import Any, Generic, TypeVar

import psycopg
from django.db import DEFAULT_DB_ALIAS, OperationalError, connections, models
from django.db.transaction import TransactionManagementError, mark_for_rollback_on_error

Row = TypeVar("Row", bound=models.Model)
Key = str | int
SEVERAL = 16


class Given(models.Expression):
    """Stands in a queryset for a text or an integer that is given, by this name, each time it runs."""

    def __init__(self, name: str, place: int | None = None) -> None:
        super().__init__(models.Field())
        self.name, self.place = name, place

    @classmethod
    def several(cls, name: str) -> list["Given"]:
        """For `__in`: a list of one to SEVERAL values."""
        return [cls(name, place) for place in range(SEVERAL)]

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        return "%s", [self]

    def among(self, given: dict[str, Any]) -> Key:
        value = given[self.name]
        if self.place is None:
            return value
        if len(value) > SEVERAL:
            raise ValueError(f"{self.name} has room for {SEVERAL} values")
        return value[self.place % len(value)]


class PreparedQuery:
    """`build` gives a `values_list` queryset, and is called once.

    Leave `keeps_plan` off for a table that a rush makes grow: a plan made while it was small reads it all.
    """

    def __init__(self, build: Callable[[], models.QuerySet[Any, Any]], *, keeps_plan: bool = False) -> None:
        self._build, self._keeps_plan = build, keeps_plan

    @cached_property
    def _compiled(self) -> tuple[str, Sequence[Any], Any, Any]:
        compiler = self._build().query.get_compiler(DEFAULT_DB_ALIAS)
        statement, parameters = compiler.as_sql()
        converters = compiler.get_converters([selected[0] for selected in compiler.select])
        return statement, parameters, compiler, converters

    def rows(self, **given: Key | Sequence[Key]) -> list[Sequence[Any]]:
        statement, parameters, compiler, converters = self._compiled
        values = [each.among(given) if isinstance(each, Given) else each for each in parameters]
        return list(compiler.apply_converters(_read(statement, values, self._keeps_plan), converters))


class PreparedLookup(Generic[Row]):
    """`select_related(*related).filter(key=value)` for a unique key, in a table that grows slowly.

    List each relation after its parent. With `locks`, the row is locked until the transaction ends.
    """

    def __init__(
        self, model: type[Row], key: str, related: Sequence[str] = (), *, locks: bool = False
    ) -> None:
        self.locks = locks
        self.models: dict[str, Any] = {"": model}
        for path in related:
            parent, _separator, name = path.rpartition("__")
            self.models[path] = self.models[parent]._meta.get_field(name).related_model
        self._one = PreparedQuery(lambda: self._where(key, Given("key")), keeps_plan=True)
        self._several = PreparedQuery(
            lambda: self._where(f"{key}__in", Given.several("key")), keeps_plan=True
        )

    def first(self, value: Key) -> Row | None:
        return next(iter(self._instances(self._one, value)), None)

    def get(self, value: Key) -> Row:
        found = self.first(value)
        if found is None:
            raise self.models[""].DoesNotExist
        return found

    def several(self, values: Sequence[Key]) -> list[Row]:
        return self._instances(self._several, values)

    def _where(self, lookup: str, value: object) -> models.QuerySet[Any, Any]:
        columns = [
            models.F(f"{path}__{field.name}".removeprefix("__"))
            for path, model in self.models.items()
            for field in model._meta.concrete_fields
        ]
        rows = self.models[""]._base_manager.filter(**{lookup: value}).order_by()
        return (rows.select_for_update(no_key=True) if self.locks else rows).values_list(*columns)

    def _instances(self, query: PreparedQuery, key: Key | Sequence[Key]) -> list[Row]:
        if self.locks and not connections[DEFAULT_DB_ALIAS].in_atomic_block:
            raise TransactionManagementError("A row can be locked only within a transaction.")
        return [self._instance(row) for row in query.rows(key=key)]

    def _instance(self, row: Sequence[Any]) -> Row:
        found: dict[str, Any] = {}
        start = 0
        for path, model in self.models.items():
            names = _column_names(model)
            values, start = row[start : start + len(names)], start + len(names)
            if values[names.index(model._meta.pk.attname)] is not None:
                found[path] = model.from_db(DEFAULT_DB_ALIAS, names, values)
                parent, _separator, name = path.rpartition("__")
                if name:
                    found[parent]._meta.get_field(name).set_cached_value(found[parent], found[path])
        return found[""]


def insert(rows: Sequence[models.Model]) -> None:
    """As `bulk_create`, for one to SEVERAL rows whose keys the database gives."""
    connection = connections[DEFAULT_DB_ALIAS]
    statement, fields = _insertion(rows[0]._meta.model, len(rows))
    values = [
        field.get_db_prep_save(field.pre_save(row, True), connection) for row in rows for field in fields
    ]
    with mark_for_rollback_on_error():
        # The types of many rows' values seldom repeat, and each mix would be a plan of its own.
        keys = _run(connection, statement, values, keeps_plan=len(rows) == 1)
    for row, (key,) in zip(rows, sorted(keys), strict=True):
        row.pk, row._state.adding, row._state.db = key, False, DEFAULT_DB_ALIAS


def run(statement: str, values: Sequence[Any]) -> list[tuple[Any, ...]]:
    """For a statement whose text is a constant."""
    return _run(connections[DEFAULT_DB_ALIAS], statement, values, keeps_plan=True)


@cache
def _column_names(model: Any) -> list[str]:
    return [field.attname for field in model._meta.concrete_fields]


@cache
def _insertion(model: Any, count: int) -> tuple[str, list[Any]]:
    quote, meta = connections[DEFAULT_DB_ALIAS].ops.quote_name, model._meta
    fields = [field for field in meta.concrete_fields if not field.primary_key]
    columns, row = ", ".join(quote(field.column) for field in fields), ", ".join(["%s"] * len(fields))
    statement = f"INSERT INTO {quote(meta.db_table)} ({columns}) VALUES {', '.join([f'({row})'] * count)}"
    return f"{statement} RETURNING {quote(meta.pk.column)}", fields


def _read(statement: str, values: Sequence[Any], keeps_plan: bool) -> list[tuple[Any, ...]]:
    """A request's first read can be repeated, so it serves as Django's check that the connection lives."""
    connection: Any = connections[DEFAULT_DB_ALIAS]
    owes_check = (
        connection.connection and connection.health_check_enabled and not connection.health_check_done
    )
    if owes_check and not connection.in_atomic_block:
        connection.health_check_done = True
        try:
            return _run(connection, statement, values, keeps_plan=keeps_plan)
        except OperationalError:
            connection.health_check_done = False
    return _run(connection, statement, values, keeps_plan=keeps_plan)


def _run(
    connection: Any, statement: str, values: Sequence[Any], *, keeps_plan: bool
) -> list[tuple[Any, ...]]:
    if connection.vendor != "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(statement, values)
            return cursor.fetchall()
    connection.close_if_health_check_failed()
    connection.ensure_connection()
    cursors = vars(connection).setdefault("prepared_cursors", {})
    with connection.wrap_database_errors:
        if statement not in cursors or cursors[statement].connection is not connection.connection:
            cursors[statement] = _StatementCursor(connection.connection, statement, len(values), keeps_plan)
        connection._prepare_cursor(cursors[statement]).execute(statement, values)
        return cursors[statement].fetchall()


class _StatementCursor(psycopg.RawCursor[Any]):
    """Django's cursors write the values into the SQL. This sends them apart, and keeps its type adapters."""

    def __init__(
        self, connection: psycopg.Connection[Any], statement: str, count: int, keeps_plan: bool
    ) -> None:
        super().__init__(connection)
        self._statement = (statement % tuple(f"${place + 1}" for place in range(count))).encode()
        self._keeps_plan = keeps_plan
        # Django turns preparing off altogether. Its own cursors never prepare, whatever this says.
        connection.prepare_threshold = 0

    def execute(self, _statement: Any, values: Any = None, **_options: Any) -> Any:  # type: ignore[override]
        return super().execute(self._statement, values, prepare=self._keeps_plan)
