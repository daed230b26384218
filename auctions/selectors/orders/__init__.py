"""Every query for orders starts in this package, so that a sealed book has one door to guard.

`BookReader` gives a book as one viewer may see it, and serves everything that a person is shown.
`across_books` does the same for the regulator over a whole market.
`unrestricted` gives the whole book to the system's own work, and import-linter keeps pages, the API and
exports away from it. `cached_books` does the same for the books that are matched on every order, reading
only what is new. `tests/test_order_queries.py` fails if a query for orders starts anywhere else.
"""

from auctions.selectors.orders.reader import BookReader, SeenOrder

__all__ = ["BookReader", "SeenOrder"]
