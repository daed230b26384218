"""This package holds the ten procedures, in one folder for each market.

Each subclasses `SealedAuction`, overrides the questions of `auctions.contract.Procedure` that it answers
differently, and is registered in `auctions.wiring`. Its terms, its state and its own actions are declared
beside it. No other code imports this package, except the samples.
"""
