from django.db import models
from django.db.models import Q

from auctions.models.documents import Rendition
from auctions.models.seals import Seal
from brokers.models import AppendOnly, Market


class Timestamp(AppendOnly):
    """A time-stamp is an authority's RFC 3161 token for a seal or a PDF. It is kept apart from them."""

    seal = models.OneToOneField(Seal, models.PROTECT, related_name="timestamp", null=True)
    rendition = models.OneToOneField(Rendition, models.PROTECT, related_name="timestamp", null=True)
    token = models.BinaryField()
    stamped_at = models.DateTimeField()

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(seal=None, rendition__isnull=False) | Q(seal__isnull=False, rendition=None),
                name="timestamp_of_one_thing",
            )
        ]

    def __str__(self) -> str:
        return self.stamped_at.isoformat()


class CertificateWarning(models.Model):
    """This marks a notice that the exchange has had about its certificate, so that it is sent once."""

    market = models.ForeignKey(Market, models.CASCADE, "+")
    key = models.CharField(max_length=80)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["market", "key"], name="one_certificate_warning")]

    def __str__(self) -> str:
        return self.key
