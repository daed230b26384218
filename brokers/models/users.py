from typing import Any, TypeAlias

from django.conf import settings
from django.contrib.auth.models import AbstractUser, AnonymousUser
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from brokers.lib import clock
from brokers.lib.characters import clean_line
from brokers.models.markets import Market
from brokers.models.participants import Broker


class Role(models.TextChoices):
    COLOCADOR = "colocador", _("Colocador")
    BROKER = "broker", _("Intermediario")
    EXCHANGE = "exchange", _("Bolsa")
    REGULATOR = "regulator", _("Regulador")
    ISSUER = "issuer", _("Emisor")
    DEPOSITORY = "depository", _("Depositario")


# A colocador is also a broker like any other.
TRADING_ROLES = (Role.COLOCADOR, Role.BROKER)


class User(AbstractUser):
    """A user has one role in one market. An administrator has neither, and so sees no book."""

    class LotColour(models.TextChoices):
        VIOLET = "violet", _("Violeta")
        GREEN = "green", _("Verde")
        ORANGE = "orange", _("Naranja")
        BLUE = "blue", _("Azul")

    role = models.CharField(_("rol"), max_length=12, choices=Role, blank=True)
    market = models.ForeignKey(
        Market, models.PROTECT, "users", null=True, blank=True, verbose_name=_("mercado")
    )
    broker = models.ForeignKey(
        Broker, models.PROTECT, "users", null=True, blank=True, verbose_name=_("intermediario")
    )
    manages_users = models.BooleanField(_("administra a los usuarios de su entidad"), default=False)
    language = models.CharField(_("idioma"), max_length=2, choices=settings.LANGUAGES, default="es")
    lot_colour = models.CharField(max_length=10, choices=LotColour, default=LotColour.VIOLET, editable=False)
    reset_requested_at = models.DateTimeField(null=True, editable=False)
    # A new address waits here for the user to confirm it.
    pending_email = models.EmailField(blank=True, default="", db_default="", editable=False)
    pending_email_until = models.DateTimeField(null=True, editable=False)

    class Meta:
        verbose_name = _("usuario")
        verbose_name_plural = _("usuarios")
        constraints = [
            models.CheckConstraint(
                condition=Q(role="", market=None) | (~Q(role="") & Q(market__isnull=False)),
                name="role_and_market_go_together",
                violation_error_message=_("Un usuario con rol pertenece a un mercado, y viceversa."),
            ),
            models.CheckConstraint(
                condition=Q(role__in=TRADING_ROLES, broker__isnull=False)
                | (~Q(role__in=TRADING_ROLES) & Q(broker=None)),
                name="only_traders_have_a_broker",
                violation_error_message=_(
                    "Solo los colocadores e intermediarios pertenecen a un intermediario."
                ),
            ),
        ]

    def __str__(self) -> str:
        return self.get_full_name() or self.username

    def save(self, *arguments: Any, **options: Any) -> None:
        if self._state.adding:
            # `createsuperuser` goes through no form, and Django's validators pass some invisible characters.
            self.username, self.email = clean_line(self.username), clean_line(self.email)
        super().save(*arguments, **options)

    @property
    def unconfirmed_email(self) -> str | None:
        """Return the new address that the user can still confirm, if there is one."""
        is_in_time = self.pending_email_until is not None and clock.now() < self.pending_email_until
        return self.pending_email if is_in_time else None


Viewer: TypeAlias = User | AnonymousUser
