"""This module lets Django empty the database after a test that commits."""

from django.db import connection


def drop_sqlite_triggers():
    """Drop the triggers that would refuse Django's final DELETE. They are restored after the flush."""
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            for (name,) in cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
                cursor.execute(f"DROP TRIGGER {name}")
