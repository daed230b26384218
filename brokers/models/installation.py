from django.db import models


class DemoMark(models.Model):
    """A row here marks the database as a demo's, whose accounts have published passwords."""

    def __str__(self) -> str:
        return "demo"
