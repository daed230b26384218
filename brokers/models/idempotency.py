from django.db import models


class IdempotentRequest(models.Model):
    """This row records a request carried out under a key. It is kept for good, so nothing is done twice."""

    # The digest of the key and of where it applies. The key itself is not stored.
    name = models.CharField(max_length=64, primary_key=True)
    # The digest of what was asked. Blank for keys of release 1.0, which did not record it.
    fingerprint = models.CharField(max_length=64, blank=True)
    # Encrypted. Null until there is one, and again once it is old.
    answer = models.BinaryField(null=True)
    created_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return self.name
