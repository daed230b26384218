"""This package declares the terms that an aviso states, such as its quantity and its closing time.

A `Term` is declared once, much as a model's field is, and the form, the API, the checklist and the printed
aviso all follow from it. `declaration` holds that mechanism, `kinds` the types of value, and `common` the
terms that every procedure has. `Terms.of(offering).closes_at` reads one, already parsed.
"""

from auctions.contract.terms.common import Terms, opening_day
from auctions.contract.terms.declaration import Section, Term, Use
