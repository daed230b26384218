from auctions.contract.answers import (
    Check,
    Cost,
    Deal,
    Desk,
    ForcedSale,
    OnDefault,
    OrderInput,
    Room,
    RuleIds,
    Step,
    Visibility,
    Window,
)
from auctions.contract.document_parts import Part
from auctions.contract.procedure import Procedure
from auctions.contract.state import CommonState, State
from auctions.contract.write import Write

__all__ = [
    "Check",
    "CommonState",
    "Cost",
    "Deal",
    "Desk",
    "ForcedSale",
    "OnDefault",
    "OrderInput",
    "Part",
    "Procedure",
    "Room",
    "RuleIds",
    "State",
    "Step",
    "Visibility",
    "Window",
    "Write",
]
