from django.db import models


class AppendOnly(models.Model):
    """Rows of these models are history: database triggers refuse to update or delete them."""

    class Meta:
        abstract = True
