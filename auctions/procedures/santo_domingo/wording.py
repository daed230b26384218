"""This is how a subscription's documents read. The one text that they cite governs only the proration."""

from auctions.domain.clauses import COMMON, omitted
from auctions.models import Offering
from auctions.procedures.auction_wording import AuctionWording


class SubscriptionWording(AuctionWording):
    event = "la colocación por suscripción"
    aviso_title = "Aviso de suscripción"
    void_title = "Acta de suscripción desierta"
    # The least order is the minimum investment, which the aviso states already.
    clauses = COMMON | {"minimum_order": omitted}
    key_terms = (*AuctionWording.key_terms[:-1], "minimum_award", "drop", "colocador")

    def legal_basis(self, offering: Offering) -> str:
        return "con sujeción, en cuanto al prorrateo, a la Circular N.º 004-2022"
