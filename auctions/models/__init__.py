from auctions.models.alerts import Alert, AlertNote, Screening
from auctions.models.decisions import Instruction, Scenario
from auctions.models.documents import BulletinEntry, Document, Rendition
from auctions.models.guards import Guard, PendingEntry
from auctions.models.intentions import Intention
from auctions.models.lots import Listing, LotLine, LotList, Quote
from auctions.models.offerings import Offering, Phase, Prospectus
from auctions.models.orders import FloorNumber, OrderVersion, Side
from auctions.models.proposals import Proposal
from auctions.models.results import Adjudication, Award, Match
from auctions.models.seals import Seal
from auctions.models.securities import Issuer, Security
