"""An export of debt ends with its quantities as nominal money, and its figures as price and yield.

These columns come last, so that a program which reads the others by position keeps working.
"""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import cache

from django.utils.translation import gettext as _

from auctions.contract import display
from auctions.domain import yields
from auctions.models import Offering


class DebtColumns:
    """This gives the added headings, and each row's added cells. A security that is not debt has none.

    The headings are never those of a file of orders, so an exported book can be uploaded as before.
    """

    def __init__(self, offering: Offering, *, has_awards: bool = False) -> None:
        self.offering, self.is_debt, self.has_awards = offering, offering.security.is_debt, has_awards
        self._price_and_yield = cache(lambda figure, day: yields.clean_price_and_yield(figure, offering, day))

    @property
    def headings(self) -> list[str]:
        asked = [_("Nominal equivalente"), _("Precio equivalente"), _("Rendimiento equivalente")]
        awarded = [_("Nominal adjudicado"), _("Precio adjudicado"), _("Rendimiento adjudicado")]
        return [*asked, *(awarded if self.has_awards else ())] if self.is_debt else []

    def cells(
        self, quantity: int, figure: Decimal | None, settles_on: date | None = None
    ) -> Sequence[Decimal | None]:
        """Return the nominal, the clean price and the yield of an order or of its award."""
        if not self.is_debt:
            return ()
        return display.nominal_amount(quantity, self.offering), *self._price_and_yield(figure, settles_on)
