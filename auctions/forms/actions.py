from typing import Any

from auctions.models import Offering
from auctions.services.actions import Action
from brokers.forms.base import MarketForm


class ActionForm(MarketForm):
    def __init__(
        self, data: Any = None, files: Any = None, *, offering: Offering, action: Action, **options: Any
    ) -> None:
        self.offering, self.action = offering, action
        options.setdefault("market", offering.market)
        super().__init__(data, files, **options)

    def add_fields(self) -> None:
        self.fields.update(self.action.fields(self.offering))
