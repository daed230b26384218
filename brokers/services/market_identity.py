"""An exchange sets its legal name, its signers and its logo. Documents already issued keep their own."""

import hashlib
from typing import Any

from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext_lazy as _

from brokers.domain.access import require_role
from brokers.domain.events import event_kind
from brokers.lib import logos
from brokers.lib.logos import LogoFault
from brokers.lib.refusals import Refusal
from brokers.models import Logo, Market, Role, User
from brokers.services.audit import record_in_market
from brokers.services.counters import lock_market

CHANGED = event_kind("market.identity_changed", _("Cambio en la identidad de la bolsa"))
FIELDS = ("legal_name", "signers", "logo")
LOGO_FAULTS = {
    LogoFault.TOO_HEAVY: _("El logotipo pesa más de %(megabytes)s MB."),
    LogoFault.OTHER_FORMAT: _(
        "El logotipo debe ser una imagen PNG, JPEG o WebP. Si lo tiene en SVG o PDF, expórtelo como PNG."
    ),
    LogoFault.DAMAGED: _("La imagen está dañada o incompleta. Expórtela de nuevo como PNG."),
    LogoFault.ANIMATED: _("La imagen es una animación. Use una imagen fija."),
    LogoFault.TOO_MANY_PIXELS: _("La imagen tiene más de %(megapixels)s millones de píxeles. Redúzcala."),
    LogoFault.TOO_SMALL: _("La imagen es muy pequeña: cada lado debe medir al menos %(side)s píxeles."),
    LogoFault.TOO_ELONGATED: _("Un lado de la imagen mide más de %(times)s veces el otro. Recórtela."),
    LogoFault.BLANK: _("La imagen no se vería sobre papel blanco. Use la versión para fondos claros."),
}
LOGO_LIMITS = {
    "megabytes": logos.MOST_MEGABYTES,
    "megapixels": logos.MOST_MEGAPIXELS,
    "side": logos.SHORTEST_SIDE,
    "times": logos.MOST_ELONGATED,
}


def change_identity(market: Market, *, actor: User, **wanted: Any) -> None:
    """Change any of `legal_name`, `signers` and `logo`. The logo is a file, or None to remove it."""
    require_role(actor, market.code, Role.EXCHANGE)
    if wanted.get("logo") is not None:
        wanted["logo"] = _logo_from(wanted["logo"])
    with transaction.atomic():
        lock_market(market)
        market.refresh_from_db(fields=FIELDS)
        before = _as_recorded(market)
        if logo := wanted.get("logo"):
            Logo.objects.bulk_create([logo], ignore_conflicts=True)
        for name, value in wanted.items():
            setattr(market, name, value)
        changes = {name: value for name, value in _as_recorded(market).items() if value != before[name]}
        if changes:
            market.save(update_fields=list(changes))
            replaced = {name: before[name] for name in changes}
            record_in_market(market, CHANGED, actor=actor, changes=changes, before=replaced)


def _logo_from(file: File[bytes]) -> Logo:
    png = logos.read_logo(file.read(logos.MOST_MEGABYTES * 2**20 + 1))
    if isinstance(png, LogoFault):
        raise Refusal(LOGO_FAULTS[png] % LOGO_LIMITS, field="logo")
    return Logo(sha256=hashlib.sha256(png).hexdigest(), png=png)


def _as_recorded(market: Market) -> dict[str, Any]:
    signers = [f"{signer['name']} ({signer['title']})" for signer in market.signers]
    return {"legal_name": market.legal_name, "signers": signers, "logo": market.logo_id}
