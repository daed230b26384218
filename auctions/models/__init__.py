"""These models store offerings, and everything that happens to them.

An `Offering` places a `Security`. Its book is a series of `OrderVersion` rows, which a `Seal` fixes at the
close. An `Adjudication` gives each order an `Award`, while a remate makes `Match` rows as it goes. Models
know nothing of procedures, and only the services and procedures change them.
"""

from auctions.models.alerts import Alert, AlertNote, Screening
from auctions.models.corrections import Correction
from auctions.models.decisions import Instruction, Scenario
from auctions.models.documents import BulletinEntry, Document, Rendition
from auctions.models.guards import Guard, OrderLimit, PendingEntry
from auctions.models.intentions import Intention
from auctions.models.lots import Listing, LotLine, LotList, Quote
from auctions.models.offerings import Offering, Phase, Placement, Prospectus
from auctions.models.orders import FloorNumber, OrderVersion, Side
from auctions.models.programmes import ExpiryWarning, Programme, ProgrammeEntry
from auctions.models.proposals import Proposal
from auctions.models.results import Adjudication, Award, Match
from auctions.models.seals import Seal
from auctions.models.securities import Issuer, Security
from auctions.models.signatures import CertificateWarning, Timestamp
