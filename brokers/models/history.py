from django.db import models


class AppendOnly(models.Model):
    """History: triggers in the database refuse to update or delete its rows."""

    class Meta:
        abstract = True
