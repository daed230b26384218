"""The forms about one offering share this base class."""

from typing import Any

from auctions.contract.terms import Terms
from auctions.models import Offering
from brokers.web.forms.base import MarketForm


class OfferingForm(MarketForm):
    def __init__(self, *args: Any, offering: Offering, **options: Any) -> None:
        self.offering = offering
        super().__init__(*args, **{"market": offering.market} | options)

    def segment_choices(self, everywhere: object) -> list[tuple[str, Any]]:
        return [("", everywhere), *((name, name) for name in Terms.of(self.offering).segment_names)]
