from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal

# Wide enough that a product of a quantity and a price is never rounded before we say so.
EXACT = Context(prec=60, rounding=ROUND_HALF_UP)


@dataclass(frozen=True)
class Currency:
    code: str
    symbol: str
    decimals: int

    def round(self, amount: Decimal) -> Decimal:
        """Round an amount half up, to the currency's smallest unit."""
        return amount.quantize(Decimal(1).scaleb(-self.decimals), context=EXACT)


CURRENCIES = {
    currency.code: currency
    for currency in (
        Currency("PEN", "S/", 2),
        Currency("USD", "US$", 2),
        Currency("PAB", "B/.", 2),
        Currency("DOP", "RD$", 2),
        Currency("CLP", "$", 0),
    )
}
