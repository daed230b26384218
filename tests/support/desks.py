"""These helpers make a book building small enough to allocate by hand, and read the text of pages."""

from decimal import Decimal

from lxml import html

from auctions import engine
from auctions.contract.terms.common import Terms
from auctions.models.decisions import Choice

# 1,000 are offered, in tens. The demand is 600 at 6.30, 1,400 at 6.20 and 1,800 at 6.10.
BOOK = [
    ("A", "broker", "afp", "6.30", 600),
    ("B", "rival", "afp", "6.20", 500),
    ("C", "broker", "seguros", "6.20", 200),
    ("D", "rival", "seguros", "6.20", 100),
    ("E", "colocador", "afp", "6.10", 400),
]
HALVE_SMALL_INSURERS = {"segment": "seguros", "below": 210, "keep_percent": "50"}
# D is out and C keeps 100, so B and C share 400: 333.3 and 66.6, and the odd ten goes to B.
CHOICE = Choice(
    1000,
    Decimal("6.20"),
    (engine.Criterion("seguros", 210, Decimal(50)), engine.Criterion("seguros", 110, Decimal(0))),
)
AWARDS = {"A": 600, "B": 340, "C": 60, "D": 0, "E": 0}


def open_book(floor, procedure="bvl_book_building", **terms):
    """Return an open offering that holds the orders of BOOK."""
    offering = floor.open(procedure, **{"multiple": 10, "minimum_total": 300} | terms)
    for reference, who, segment, price, quantity in BOOK:
        segmented = {"segment": segment} if Terms.of(offering).segment_names else {}
        floor.order(
            offering, quantity, price, getattr(floor.cast, who), reference=f"ref-{reference}", **segmented
        )
    return offering


def closed_book(floor, procedure="bvl_book_building", **terms):
    """Return an offering that holds the orders of BOOK, just after its close."""
    return floor.next_step(open_book(floor, procedure, **terms))


def document(response, status=200):
    """Assert the response's status, and return its parsed HTML."""
    assert response.status_code == status, response.content[:2000]
    return html.fromstring(response.content.decode())


def words(element):
    """Return an element's text, with single spaces."""
    return " ".join(" ".join(element.itertext()).split())


def text_of(response, element_id=None, status=200):
    """Return the text of a page, or of one of its elements."""
    page = document(response, status)
    return words(page.get_element_by_id(element_id) if element_id else page)


def listed(response, element_id="book"):
    """Return the letters of the BOOK orders that a table shows, in the table's order."""
    cells = document(response).get_element_by_id(element_id).xpath(".//tbody/tr/*")
    return "".join(words(cell)[4] for cell in cells if words(cell).startswith("ref-"))
