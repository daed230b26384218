"""An administrator of the installation may correct names and addresses, and each change is audited."""

from collections.abc import Collection

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from brokers.domain.access import NOT_YOUR_ROLE
from brokers.domain.events import event_kind
from brokers.lib.refusals import Forbidden
from brokers.models import Broker, Market, User
from brokers.services.audit import record_in_market

CORRECTED = event_kind("market.data_corrected", _("Datos corregidos por la administración del portal"))


@transaction.atomic
def save_correction(row: Market | Broker, fields: Collection[str], *, actor: User) -> None:
    if not actor.is_superuser:
        raise Forbidden(NOT_YOUR_ROLE)
    if fields:
        row.save(update_fields=fields)
        market, subject = (row, {}) if isinstance(row, Market) else (row.market, {"broker": row.code})
        record_in_market(
            market, CORRECTED, actor=actor, **subject, **{name: getattr(row, name) for name in fields}
        )
