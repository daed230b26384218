"""This package says what the rest of the code may ask of a procedure.

Each exchange runs an offering in its own way, which is called a procedure. No service, selector or page
tests which one it has. It asks a question instead, such as `Procedure.of(offering).window(offering)`, and
the classes in `auctions.procedures` answer. The questions lie here, below the services, so that a procedure
can call the services without the services importing it.

- `procedure` lists the questions by subject, and keeps the registry of procedures.
- `answers` and `document_parts` define the values in which a procedure answers.
- `terms` declares what an aviso states, and `state` what an offering remembers afterwards.
- `write` defines the object through which a locked offering is changed, and `actions` who may change it.
- `roles` says who is who in an offering, and `display` formats its prices and quantities.

The names that most code needs can be imported from here.
"""

from auctions.contract.answers import Check, Deal, Desk, OrderInput, Room, RuleIds, Step, Visibility, Window
from auctions.contract.document_parts import Part
from auctions.contract.procedure import Procedure
from auctions.contract.state import CommonState, State
from auctions.contract.write import Write
