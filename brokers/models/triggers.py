"""Database triggers refuse to update or delete the rows of `AppendOnly` models.

They are put back after every migration, since SQLite loses a table's triggers when it rebuilds the table.
"""

from typing import Any

from django.apps import AppConfig
from django.db import connections

from brokers.models import AppendOnly

FUNCTION = """
CREATE OR REPLACE FUNCTION refuse_to_rewrite() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION USING MESSAGE = TG_TABLE_NAME || ' is append-only', ERRCODE = 'restrict_violation';
END $$
"""


def protect_history(app_config: AppConfig, using: str, **_details: Any) -> None:
    connection = connections[using]
    existing = connection.introspection.table_names()
    tables = [model._meta.db_table for model in app_config.get_models() if issubclass(model, AppendOnly)]
    with connection.cursor() as cursor:
        for table in set(tables) & set(existing):
            for statement in _statements(connection.vendor, table):
                cursor.execute(statement)


def _statements(vendor: str, table: str) -> list[str]:
    if vendor == "postgresql":
        trigger = f"CREATE OR REPLACE TRIGGER append_only BEFORE UPDATE OR DELETE ON {table}"
        return [FUNCTION, f"{trigger} FOR EACH ROW EXECUTE FUNCTION refuse_to_rewrite()"]
    return [
        f"CREATE TRIGGER IF NOT EXISTS {table}_no_{verb.lower()} BEFORE {verb} ON {table} "
        f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
        for verb in ("UPDATE", "DELETE")
    ]
