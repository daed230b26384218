from collections.abc import Sequence
from functools import cached_property
from typing import Any, Generic, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection, models

Row = TypeVar("Row", bound=models.Model)


class PreparedLookup(Generic[Row]):
    """`select_related(*related).filter(key=value).first()` for a unique text key, with its SQL written once.

    Writing the SQL is most of what the ORM spends on one row. List each relation after its parent.
    """

    def __init__(self, model: type[Row], key: str, related: Sequence[str]) -> None:
        self.key = key
        self.models: dict[str, Any] = {"": model}
        for path in related:
            parent, _separator, name = path.rpartition("__")
            self.models[path] = self.models[parent]._meta.get_field(name).related_model

    @cached_property
    def _compiled(self) -> tuple[str, Any, Any]:
        columns = [
            models.F(f"{path}__{field.name}".removeprefix("__"))
            for path, model in self.models.items()
            for field in model._meta.concrete_fields
        ]
        rows = self.models[""]._base_manager.filter(**{self.key: "?"}).order_by().values_list(*columns)
        compiler = rows.query.get_compiler(DEFAULT_DB_ALIAS)
        statement, _parameters = compiler.as_sql()
        return statement, compiler, compiler.get_converters([selected[0] for selected in compiler.select])

    def first(self, value: str) -> Row | None:
        statement, compiler, converters = self._compiled
        with connection.cursor() as cursor:
            cursor.execute(statement, [value])
            rows = cursor.fetchall()
        return next(map(self._instance, compiler.apply_converters(rows, converters)), None)

    def _instance(self, row: Sequence[Any]) -> Row:
        found: dict[str, Any] = {}
        start = 0
        for path, model in self.models.items():
            names = [field.attname for field in model._meta.concrete_fields]
            values, start = row[start : start + len(names)], start + len(names)
            if values[names.index(model._meta.pk.attname)] is not None:
                found[path] = model.from_db(DEFAULT_DB_ALIAS, names, values)
                parent, _separator, name = path.rpartition("__")
                if name:
                    found[parent]._meta.get_field(name).set_cached_value(found[parent], found[path])
        return found[""]
