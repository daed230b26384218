"""Allocation as plain functions on immutable values. See docs/allocation.md."""

from auctions.engine.allocation import allocate
from auctions.engine.orders import Order, order_problems
from auctions.engine.problems import InputProblem, InvalidInput
from auctions.engine.results import Award, Awards, Proration, Reason, Result
from auctions.engine.terms import AllocationTerms, Criterion, Taker

__all__ = [
    "AllocationTerms",
    "Award",
    "Awards",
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
