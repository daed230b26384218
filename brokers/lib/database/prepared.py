"""The statements that every order runs are compiled once, and reused with new values.

Writing the SQL is most of what the ORM spends on one row, and planning it most of what PostgreSQL does.
Django has no documented way to keep a compiled query, so `PreparedQuery` asks the queryset for its compiler.
"""

import threading
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import Any, Generic, TypeVar

import psycopg
from django.db import DEFAULT_DB_ALIAS, connections, models, transaction

Row = TypeVar("Row", bound=models.Model)
Key = str | int
SEVERAL = 16
_cursors_of_thread = threading.local()


class Given(models.Expression):
    """This placeholder stands in a queryset for a text or an integer that is passed by name on each run."""

    def __init__(self, name: str, place: int | None = None) -> None:
        super().__init__(models.Field())
        self.name, self.place = name, place

    @classmethod
    def several(cls, name: str) -> list["Given"]:
        """Return the placeholders of an `__in` lookup, which then takes from one to SEVERAL values."""
        return [cls(name, place) for place in range(SEVERAL)]

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        return "%s", [self]

    def among(self, given: dict[str, Any]) -> Key:
        """Return this placeholder's value. A short list is repeated to fill every place."""
        value = given[self.name]
        if self.place is None:
            return value
        if len(value) > SEVERAL:
            raise ValueError(f"{self.name} has room for {SEVERAL} values")
        return value[self.place % len(value)]


class PreparedQuery:
    """A prepared query compiles, once, the `values_list` queryset that `build` returns.

    With `keeps_plan`, PostgreSQL also keeps the query plan. Leave it off for a table that a rush makes grow:
    a plan made while the table was small reads all of it.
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
        return list(compiler.apply_converters(_run(statement, values, self._keeps_plan), converters))


class PreparedLookup(Generic[Row]):
    """A lookup is a prepared `select_related(*related).filter(key=value)`, for a unique key.

    Use it on tables that grow slowly, and list each relation after its parent. With `locks`, the row is
    locked until the transaction ends.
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
            raise transaction.TransactionManagementError("A row can be locked only within a transaction.")
        return [self._instance(row) for row in query.rows(key=key)]

    @cached_property
    def _layout(self) -> list[tuple[str, Any, list[str], int, str, str]]:
        """Describe each model in a result row: its columns, the place of its key, and its parent."""
        layout = []
        for path, model in self.models.items():
            names = [field.attname for field in model._meta.concrete_fields]
            parent, _separator, relation = path.rpartition("__")
            layout.append((path, model, names, names.index(model._meta.pk.attname), parent, relation))
        return layout

    def _instance(self, row: Sequence[Any]) -> Row:
        found: dict[str, Any] = {}
        start = 0
        for path, model, names, key_place, parent, relation in self._layout:
            values, start = row[start : start + len(names)], start + len(names)
            if values[key_place] is not None:
                found[path] = model.from_db(DEFAULT_DB_ALIAS, names, values)
                if relation:
                    setattr(found[parent], relation, found[path])
        return found[""]


def insert(rows: Sequence[models.Model]) -> None:
    """Insert from one to SEVERAL rows and set their primary keys, as `bulk_create` would."""
    connection = connections[DEFAULT_DB_ALIAS]
    statement, fields = _insertion(rows[0]._meta.model, len(rows))
    values = [
        field.get_db_prep_save(field.pre_save(row, True), connection) for row in rows for field in fields
    ]
    try:
        # The types of many rows' values seldom repeat, and each mix would be a plan of its own.
        keys = _run(statement, values, keeps_plan=len(rows) == 1)
    except Exception:
        if connection.in_atomic_block:
            transaction.set_rollback(True)
        raise
    for row, (key,) in zip(rows, sorted(keys), strict=True):
        row.pk, row._state.adding, row._state.db = key, False, DEFAULT_DB_ALIAS


def run(statement: str, values: Sequence[Any]) -> list[tuple[Any, ...]]:
    """Run a statement and return its rows. Its text must be a constant, because its plan is kept."""
    return _run(statement, values, keeps_plan=True)


@cache
def _insertion(model: Any, count: int) -> tuple[str, list[Any]]:
    quote, meta = connections[DEFAULT_DB_ALIAS].ops.quote_name, model._meta
    fields = [field for field in meta.concrete_fields if not field.primary_key]
    columns, row = ", ".join(quote(field.column) for field in fields), ", ".join(["%s"] * len(fields))
    statement = f"INSERT INTO {quote(meta.db_table)} ({columns}) VALUES {', '.join([f'({row})'] * count)}"
    return f"{statement} RETURNING {quote(meta.pk.column)}", fields


def _run(statement: str, values: Sequence[Any], keeps_plan: bool) -> list[tuple[Any, ...]]:
    connection = connections[DEFAULT_DB_ALIAS]
    if connection.vendor != "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(statement, values)
            return cursor.fetchall()
    session, cursors = connection.connection or connection.cursor().connection, vars(_cursors_of_thread)
    kept = cursors.get(statement)
    if kept is None or kept.connection is not session:
        kept = cursors[statement] = _StatementCursor(session, statement, len(values), keeps_plan)
    # Django asks psycopg's factory for a cursor. Handed ours, it logs queries and translates errors as usual.
    usual_factory, session.cursor_factory = session.cursor_factory, lambda *_session, **_options: kept
    try:
        cursor = connection.cursor()
    finally:
        session.cursor_factory = usual_factory
    cursor.execute(statement, values)
    return kept.fetchall()


class _StatementCursor(psycopg.RawCursor[Any]):
    """This cursor runs one statement, and sends its values apart so that psycopg can prepare it.

    Django's own cursors write the values into the SQL.
    """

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
