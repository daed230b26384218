from typing import Any

from auctions.contract.actions import ActionDeclaration
from auctions.models import Offering
from brokers.web.forms.base import MarketForm


class ActionForm(MarketForm):
    def __init__(
        self,
        data: Any = None,
        files: Any = None,
        *,
        offering: Offering,
        action: ActionDeclaration,
        **options: Any,
    ) -> None:
        self.offering, self.action = offering, action
        options.setdefault("market", offering.market)
        super().__init__(data, files, **options)

    def add_fields(self) -> None:
        self.fields.update(self.action.fields(self.offering))
