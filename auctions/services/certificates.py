"""The exchange is warned before its certificate expires, and told when it cannot sign."""

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions.documents.certificate import status_of
from auctions.models import CertificateWarning
from brokers.domain.certificates import CertificateStatus
from brokers.lib.text import Text, fill
from brokers.models import Market, Role, User
from brokers.services.notices import notify

UNUSABLE = "unusable"


def warning_about(status: CertificateStatus) -> tuple[Text, Text] | None:
    """Return the title and the advice that the exchange should read, or None if all is well."""
    if not status.is_usable:
        advice = _(
            "%(reason)s Pida a quien administra el portal que lo reemplace. Las órdenes y las adjudicaciones "
            "siguen su curso, y los PDF pendientes se firmarán solos."
        )
        return _("El portal no puede firmar documentos"), fill(advice, reason=status.description)
    if status.warning_days:
        advice = _(
            "%(reason)s Desde entonces no saldrá ningún aviso, acta ni constancia en PDF. Renuévelo y "
            "entréguelo a quien administra el portal."
        )
        return _("El certificado de firma está por vencer"), fill(advice, reason=status.description)
    return None


def watch_certificates() -> None:
    for market in Market.objects.all():
        _notify_of(status_of(market))


@transaction.atomic
def _notify_of(status: CertificateStatus) -> None:
    marks = CertificateWarning.objects.filter(market=status.market)
    officers = User.objects.filter(market=status.market, role=Role.EXCHANGE, is_active=True)
    if status.is_usable and marks.filter(key=UNUSABLE).delete()[0]:
        notify(officers, _("El portal vuelve a firmar documentos"), status.description)
    if (warning := warning_about(status)) and officers:
        key = f"{status.ends_at} {status.warning_days}" if status.is_usable else UNUSABLE
        if marks.get_or_create(market=status.market, key=key)[1]:
            notify(officers, *warning, path=reverse("dashboard"))
