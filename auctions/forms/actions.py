from typing import Any

from auctions.contract.actions import BaseAction
from brokers.web.forms.base import MarketForm


class ActionForm(MarketForm):
    """This form has the fields that an action declares for its subject."""

    def __init__(self, *data: Any, action: BaseAction[Any], subject: object, **options: Any) -> None:
        self.action, self.subject = action, subject
        super().__init__(*data, **{"market": action.offering_of(subject).market} | options)

    def add_fields(self) -> None:
        self.fields.update(self.action.fields(self.subject))
