from django.db import models
from django.db.models import Q

from brokers.lib.text import in_active_language
from brokers.models.users import User


class Notice(models.Model):
    """A notice is a message for one user, shown in the portal and sent by e-mail."""

    user = models.ForeignKey(User, models.CASCADE, "notices")
    subjects = models.JSONField()
    bodies = models.JSONField()
    # The issuer and the security that it concerns, if any. An e-mail adds them to its subject.
    about = models.TextField(blank=True, default="")
    path = models.CharField(max_length=300, blank=True)
    created_at = models.DateTimeField()
    read_at = models.DateTimeField(null=True)
    emailed_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-created_at", "-id"]
        indexes = [models.Index(fields=["id"], condition=Q(emailed_at=None), name="notices_to_email")]

    def __str__(self) -> str:
        return self.subject

    @property
    def subject(self) -> str:
        return in_active_language(self.subjects)

    @property
    def body(self) -> str:
        return in_active_language(self.bodies)
