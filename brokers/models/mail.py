from django.db import models


class OutgoingMail(models.Model):
    """An e-mail waits here until it is sent, and is then deleted."""

    address = models.EmailField()
    subject = models.TextField()
    body = models.TextField()
    attempts = models.PositiveSmallIntegerField(default=0)
    due_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return self.subject
