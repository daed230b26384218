from auctions.models.alerts import Alert, AlertNote, Screening
from auctions.models.decisions import Instruction, Scenario
from auctions.models.documents import BulletinEntry, Document, Rendition
from auctions.models.guards import Guard, PendingEntry
from auctions.models.offerings import Offering, Phase, Prospectus
from auctions.models.orders import OrderVersion, Side
from auctions.models.proposals import Proposal
from auctions.models.results import Adjudication, Award, Match
from auctions.models.seals import Seal
from auctions.models.securities import Issuer, Security

__all__ = [
    "Adjudication",
    "Alert",
    "AlertNote",
    "Award",
    "BulletinEntry",
    "Document",
    "Guard",
    "Instruction",
    "Issuer",
    "Match",
    "Offering",
    "OrderVersion",
    "PendingEntry",
    "Phase",
    "Proposal",
    "Prospectus",
    "Rendition",
    "Scenario",
    "Screening",
    "Seal",
    "Security",
    "Side",
]
