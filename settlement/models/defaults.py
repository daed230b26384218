from django.db import models
from django.utils.translation import gettext_lazy as _

from auctions.models import Offering
from brokers.lib.database.fields import ExactDecimalField
from brokers.models import Broker
from settlement.models.trades import Trade


class Default(models.Model):
    """A default follows a failed trade, from naming the broker at fault until the matter is closed."""

    class Status(models.TextChoices):
        CHOOSING = "choosing", _("Espera la elección del afectado")
        DRAWING = "drawing", _("Espera el sorteo del vendedor")
        AUCTIONING = "auctioning", _("En subasta de ejecución forzosa")
        BUYING_IN = "buying_in", _("Espera el registro de la recompra")
        JUDGING = "judging", _("Espera la decisión de la bolsa")
        CLOSED = "closed", _("Cerrado")

    trade = models.OneToOneField(Trade, models.PROTECT, related_name="default")
    buyer_failed = models.BooleanField()
    defaulter = models.ForeignKey(Broker, models.PROTECT, "+")
    affected = models.ForeignKey(Broker, models.PROTECT, "+")
    status = models.CharField(_("estado"), max_length=12, choices=Status)
    choose_by = models.DateField(null=True)
    auction = models.ForeignKey(Offering, models.PROTECT, "+", null=True)
    # What the defaulter owes: a forced sale's shortfall, or a buy-in's extra cost.
    charge = ExactDecimalField(null=True)
    sanction = models.TextField(blank=True)

    def __str__(self) -> str:
        return str(self.trade)
