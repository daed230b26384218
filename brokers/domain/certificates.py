"""A market's signing certificate can be used only between two dates."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from brokers.domain import formats
from brokers.lib.refusals import Unavailable
from brokers.lib.text import Text, fill
from brokers.models import Market

WARNING_DAYS = (1, 7, 30)


class UnusableCertificate(Unavailable):
    """The certificate has expired, is not valid yet, or cannot be read."""


@dataclass(frozen=True)
class CertificateStatus:
    """This says when a market's certificate is valid. The dates are None if it cannot be read."""

    market: Market
    starts_at: datetime | None = None
    ends_at: datetime | None = None
    # A signature bears the machine's time, even while the samples fix `clock.now` in the past.
    now: datetime = field(default_factory=timezone.now)

    @property
    def is_usable(self) -> bool:
        return bool(self.starts_at and self.ends_at and self.starts_at <= self.now <= self.ends_at)

    @property
    def warning_days(self) -> int | None:
        """Return the latest warning that is due, as its number of days before the end."""
        if self.ends_at is None or not self.is_usable:
            return None
        return next((days for days in WARNING_DAYS if self.ends_at - self.now <= timedelta(days)), None)

    @property
    def description(self) -> Text:
        if self.starts_at is None or self.ends_at is None:
            return _("No se puede leer el certificado: falta, está dañado o la contraseña es incorrecta.")
        if self.now < self.starts_at:
            text, moment = _("El certificado de la bolsa solo es válido desde el %(moment)s."), self.starts_at
        elif self.now > self.ends_at:
            text, moment = _("El certificado de la bolsa venció el %(moment)s."), self.ends_at
        else:
            text, moment = _("El certificado de la bolsa vence el %(moment)s."), self.ends_at
        return fill(text, moment=formats.moment(moment, self.market))
