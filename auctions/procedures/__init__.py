"""The ten procedures, in one folder for each market.

Each subclasses `SealedAuction`, overrides the questions of `auctions.contract.Procedure` that it answers
differently, and is registered in `auctions.wiring`. No other code imports this package, except the samples.
"""
