"""These selectors say which background work is failing, and why."""

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from brokers.lib.text import Text, fill
from brokers.models import Failure, Market

CAUSES: dict[str, Text] = {
    "database": _("La base de datos no aceptó la operación"),
    "system": _("No se pudo usar un archivo, el almacenamiento u otro servidor"),
    "certificate": _("El certificado de firma no está vigente o no se puede leer"),
    "memory": _("El servidor se quedó sin memoria"),
    "rule": _("Una regla impide hacerlo"),
    "calculation": _("No se pudo hacer un cálculo con los datos registrados"),
    "internal": _("Hubo un error interno del portal"),
}


def current_failures(market: Market | None = None) -> list[Failure]:
    """Return what fails for a market, or for all. Jobs that read alike count once, by the oldest."""
    failures = Failure.objects.all()
    if market:
        failures = failures.filter(Q(market=market) | Q(market=None))
    distinct: dict[tuple[object, ...], Failure] = {}
    for failure in failures:
        alike = (failure.work, failure.market_id, failure.title, failure.error)
        distinct.setdefault(alike, failure)
    return list(distinct.values())


def reason_for(failure: Failure) -> Text:
    """Return why the work failed, in words that hold none of its data."""
    return fill("%(cause)s (%(error)s).", cause=CAUSES[failure.cause], error=failure.error)
