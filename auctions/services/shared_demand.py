"""The colocador starts or stops showing the demand curve to its issuer."""

from dataclasses import replace

from django.utils.translation import gettext_lazy as _

from auctions.contract import CommonState, Procedure, Write
from auctions.contract.roles import users_with_role
from auctions.models import Offering
from auctions.models.offerings import LIVE
from auctions.selectors.shared_demand import can_be_shared, is_shared
from auctions.services.actions import action
from brokers.domain.events import event_kind
from brokers.models import Role

SHARED = event_kind("demand.shared", _("El colocador compartió la demanda con el emisor"))
UNSHARED = event_kind("demand.unshared", _("El colocador dejó de compartir la demanda con el emisor"))


def _secrecy(offering: Offering) -> str:
    return Procedure.of(offering).rules.secrecy


@action(
    label=_("Compartir la demanda con el emisor"),
    explanation=_(
        "Desde el cierre, los usuarios del emisor verán la cantidad pedida a cada precio o tasa. "
        "No verán órdenes, intermediarios, inversionistas ni sus ensayos."
    ),
    done=_("El emisor puede ver la demanda desde el cierre."),
    roles=[Role.COLOCADOR],
    phases=LIVE,
    applies=lambda offering: can_be_shared(offering) and not is_shared(offering),
    rule=_secrecy,
    leads_to="desk",
)
def share_demand(write: Write) -> None:
    write.set_state(replace(CommonState.of(write.offering), shares_demand=True))
    write.record(SHARED)
    if write.offering.closed_at:
        write.notify(users_with_role(write.offering, Role.ISSUER), _("su colocador le comparte la demanda"))


@action(
    label=_("Dejar de compartir la demanda"),
    explanation=_("Los usuarios del emisor dejarán de ver la demanda hasta que se publique el resultado."),
    done=_("El emisor ya no ve la demanda."),
    roles=[Role.COLOCADOR],
    phases=LIVE,
    applies=is_shared,
    rule=_secrecy,
    leads_to="desk",
)
def stop_sharing_demand(write: Write) -> None:
    write.set_state(replace(CommonState.of(write.offering), shares_demand=False))
    write.record(UNSHARED)
