from auctions.contract.terms.common import Terms, opening_day
from auctions.contract.terms.declaration import Section, Term, Use

__all__ = ["Section", "Term", "Terms", "Use", "opening_day"]
