from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from auctions.models.offerings import Offering, Prospectus


class Correction(models.Model):
    """A correction is the draft of a new aviso for a published offering, whose own aviso stays in force."""

    class Status(models.TextChoices):
        DRAFT = "draft", _("Borrador")
        SUBMITTED = "submitted", _("En revisión")
        RETURNED = "returned", _("Observada")
        PUBLISHED = "published", _("Publicada")
        DISCARDED = "discarded", _("Descartada")
        LAPSED = "lapsed", _("Sin efecto")

    EDITABLE = (Status.DRAFT, Status.RETURNED)
    PENDING = (*EDITABLE, Status.SUBMITTED)

    offering = models.ForeignKey(Offering, models.PROTECT, "corrections")
    number = models.IntegerField()
    status = models.CharField(max_length=10, choices=Status, default=Status.DRAFT)
    reason = models.TextField(blank=True)
    # All the terms, changed or not, stored as a draft stores them.
    stated_terms = models.JSONField()
    prospectus = models.ForeignKey(Prospectus, models.PROTECT, "+", null=True)
    # The prospectus of the aviso that this corrects, which the dossier keeps.
    earlier_prospectus = models.ForeignKey(Prospectus, models.PROTECT, "+", null=True)
    review_comments = models.TextField(blank=True)

    class Meta:
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(fields=["offering", "number"], name="one_correction_a_number"),
            models.UniqueConstraint(
                fields=["offering"],
                condition=Q(status__in=["draft", "returned", "submitted"]),
                name="one_pending_correction",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.offering} {self.number}"
