"""A programme lets an issuer place securities up to a ceiling, until it expires (PRG-1)."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from auctions.models.frozen import Freezable
from brokers.lib.currencies import CURRENCIES
from brokers.lib.database.fields import ExactDecimalField
from brokers.models import AppendOnly, Broker, User


class Programme(Freezable):
    issuer = models.ForeignKey("auctions.Issuer", models.PROTECT, "programmes", verbose_name=_("emisor"))
    name = models.CharField(_("nombre"), max_length=160)
    registration = models.CharField(_("registro ante el regulador"), max_length=160, blank=True)
    currency = models.CharField(_("moneda"), max_length=3, choices=[(code, code) for code in CURRENCIES])
    ceiling = ExactDecimalField(_("tope del programa"))
    expires_on = models.DateField(_("vigente hasta"))
    is_revolving = models.BooleanField(_("rotativo"), default=False)
    registered_by = models.ForeignKey(Broker, models.PROTECT, "+", null=True, editable=False)

    class Meta:
        verbose_name = _("programa")
        verbose_name_plural = _("programas")
        constraints = [models.UniqueConstraint(fields=["issuer", "name"], name="one_programme_a_name")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"/programas/{self.pk}/"


class ProgrammeEntry(AppendOnly):
    """An entry is an amount placed or repaid outside the portal. A negative one corrects an earlier one."""

    class Kind(models.TextChoices):
        PLACED = "placed", _("Colocado fuera del portal")
        REPAID = "repaid", _("Amortizado o rescatado")

    programme = models.ForeignKey(Programme, models.PROTECT, "entries")
    kind = models.CharField(_("movimiento"), max_length=8, choices=Kind)
    amount = ExactDecimalField(_("monto"))
    day = models.DateField(_("fecha"))
    # Set only where a security placed in the portal is repaid ahead of its schedule.
    security = models.ForeignKey("auctions.Security", models.PROTECT, "+", null=True)
    reason = models.CharField(_("sustento"), max_length=300)
    author = models.ForeignKey(User, models.PROTECT, "+")

    def __str__(self) -> str:
        return f"{self.kind} {self.amount}"


class ExpiryWarning(models.Model):
    """A row marks a warning as sent. A programme that is extended is warned of again."""

    programme = models.ForeignKey(Programme, models.PROTECT, "warnings")
    expires_on = models.DateField()
    days_ahead = models.SmallIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["programme", "expires_on", "days_ahead"], name="one_expiry_warning"
            )
        ]

    def __str__(self) -> str:
        return f"{self.expires_on} - {self.days_ahead}"
