from uuid import uuid4

from django.db import models
from django.utils.translation import gettext_lazy as _

from auctions.models.offerings import Offering
from brokers.lib.text import in_active_language
from brokers.models import AppendOnly, User


class Screening(models.Model):
    """A screening records that an offering's book was searched for alerts, as it stood in one phase."""

    offering = models.ForeignKey(Offering, models.PROTECT, "screenings")
    phase = models.CharField(max_length=12)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["offering", "phase"], name="one_screening_a_phase")]

    def __str__(self) -> str:
        return f"{self.offering} {self.phase}"


class Alert(models.Model):
    """An alert points the regulator to a pattern in a book. It is not a finding of fault."""

    class Kind(models.TextChoices):
        SEVERAL_BROKERS = "several_brokers", _("Un inversionista en varios intermediarios")
        CONCENTRATION = "concentration", _("Concentración de la adjudicación")
        FAVOURED_CLIENTS = "favoured_clients", _("Criterios que favorecen a clientes del colocador")
        CANCELLATIONS = "cancellations", _("Ráfaga de cancelaciones antes del cierre")
        ON_BEHALF = "on_behalf", _("Órdenes ingresadas por la bolsa")

    class Status(models.TextChoices):
        OPEN = "open", _("Abierta")
        ASKED = "asked", _("Consultada a la bolsa")
        ANSWERED = "answered", _("Respondida")
        CLOSED = "closed", _("Cerrada")

    id = models.UUIDField(primary_key=True, default=uuid4)
    offering = models.ForeignKey(Offering, models.PROTECT, "alerts")
    kind = models.CharField(_("tipo"), max_length=20, choices=Kind)
    subject = models.CharField(max_length=60)
    summaries = models.JSONField()
    # One row for each order: see auctions.selectors.surveillance.evidence.
    evidence = models.JSONField()
    order_count = models.IntegerField()
    raised_at = models.DateTimeField()
    status = models.CharField(_("estado"), max_length=10, choices=Status, default=Status.OPEN)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["offering", "kind", "subject"], name="one_alert_a_subject")
        ]

    def __str__(self) -> str:
        return in_active_language(self.summaries)

    def get_absolute_url(self) -> str:
        return f"/supervision/alertas/{self.pk}/"


class AlertNote(AppendOnly):
    class Kind(models.TextChoices):
        COMMENT = "comment", _("Comentario interno")
        QUESTION = "question", _("Consulta a la bolsa")
        ANSWER = "answer", _("Respuesta de la bolsa")
        CLOSURE = "closure", _("Cierre de la alerta")

    alert = models.ForeignKey(Alert, models.PROTECT, "notes")
    kind = models.CharField(max_length=10, choices=Kind)
    text = models.TextField()
    author = models.ForeignKey(User, models.PROTECT, "+")
    at = models.DateTimeField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.text
