from django.db import connection


def drop_sqlite_triggers():
    """For the end of a test that commits: Django then empties SQLite by DELETE, and restores them."""
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            for (name,) in cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
                cursor.execute(f"DROP TRIGGER {name}")
