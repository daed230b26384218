from django.db import models


class DemoMark(models.Model):
    """Its one row says that this database is a demo's, whose accounts have published passwords."""

    def __str__(self) -> str:
        return "demo"
