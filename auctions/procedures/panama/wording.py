"""This is how the documents of Panama's auction read. Its issuer decides the result, and signs the acta."""

from collections.abc import Sequence

from django.utils.translation import gettext_lazy as _

from auctions.documents import legal
from auctions.domain.clauses import COMMON, flag, worded
from auctions.models import Adjudication, Offering
from auctions.procedures.auction_wording import AuctionWording
from auctions.procedures.panama import second_round
from auctions.procedures.panama.common import MANUAL
from brokers.lib.text import Text


class PanamaAuctionWording(AuctionWording):
    event = "la subasta pública"
    aviso_title = "Aviso de subasta pública"
    clauses = COMMON | {
        "allows_market_orders": flag(
            _("Ofertas no competitivas"),
            _("Se admiten, sin precio ni tasa, y se atienden primero."),
            _("No se admiten."),
        ),
        "second_round_percent": worded(
            _("Segunda vuelta"),
            _(
                "Cada creador de mercado puede comprar hasta el %(value)s de lo adjudicado a sus ofertas "
                "competitivas, dentro del monto autorizado."
            ),
        ),
    }
    key_terms = (*AuctionWording.key_terms, "allows_market_orders", "market_limit", "second_round_percent")
    instructed = "decidió el corte y el monto a adjudicar, como prevé el numeral 6, literal c, de esa sección"
    later_title = "Acta de segunda vuelta"
    later_round = "la segunda vuelta"

    def legal_basis(self, offering: Offering) -> str:
        return f"conforme a la sección IV del {MANUAL}"

    def still_to_come(self, result: Adjudication) -> str:
        offering = result.offering
        if not second_round.is_open(offering):
            return ""
        return (
            "Queda abierta la segunda vuelta de los creadores de mercado hasta "
            f"{legal.moment(second_round.closes_at(offering), offering.market)}, y su resultado constará en "
            "otra acta."
        )

    def signatories(self, offering: Offering) -> Sequence[tuple[Text, str]]:
        return [(_("Emisor"), offering.security.issuer.name), *super().signatories(offering)]
