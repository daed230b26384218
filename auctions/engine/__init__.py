"""The engine decides who gets how much, and at what price. It uses no database, clock or Django.

Start at `allocate`, which turns `AllocationTerms` and a list of `Order` into a `Result`. The same input
always gives the same result, so the portal, the desk's simulator, `prorrata adjudicate` and the verifier all
call it. `prorata` shares out an oversubscribed price, `pricing` converts between rates and prices, and
`remate` matches orders continuously. A price is "better" when it is better for the offeror. See
docs/allocation.md.
"""

from auctions.engine.allocation import allocate
from auctions.engine.orders import Book, Order, order_problems
from auctions.engine.problems import InputProblem, InvalidInput
from auctions.engine.results import Award, Awards, Proration, Reason, Result
from auctions.engine.terms import AllocationTerms, Criterion, Taker

__all__ = [
    "AllocationTerms",
    "Award",
    "Awards",
    "Book",
    "Criterion",
    "InputProblem",
    "InvalidInput",
    "Order",
    "Proration",
    "Reason",
    "Result",
    "Taker",
    "allocate",
    "order_problems",
]
