from typing import Any

from auctions.models import Offering
from auctions.terms.declaration import Use
from brokers.forms.base import MarketForm


class TermsForm(MarketForm):
    """Every term that the procedure may ask for. The answers decide which apply: see `TermSet.asked_of`."""

    def __init__(self, data: Any = None, files: Any = None, *, offering: Offering, **options: Any) -> None:
        self.offering = offering
        options.setdefault("market", offering.market)
        super().__init__(data, files, **options)

    def add_fields(self) -> None:
        terms = self.offering.terms
        for name, term in terms.declared().items():
            if term.use is Use.ASKED:
                self.fields[name] = term.form_field()
                self.initial.setdefault(name, terms.get(name))
