"""Allocation as plain functions on immutable values. See docs/allocation.md."""

from auctions.engine.allocation import allocate
from auctions.engine.orders import Order, order_problems
from auctions.engine.problems import InvalidInput, Problem
from auctions.engine.results import Award, Awards, Proration, Reason, Result
from auctions.engine.terms import Criterion, Taker, Terms

__all__ = [
    "Award",
    "Awards",
    "Criterion",
    "InvalidInput",
    "Order",
    "Problem",
    "Proration",
    "Reason",
    "Result",
    "Taker",
    "Terms",
    "allocate",
    "order_problems",
]
