"""A remate matches orders as they arrive, over one or more daily sessions. The exchange offer is one too.

`procedure` answers the contract, `matching` runs orders through `auctions.engine.remate`, `sessions` ends
each day and the placement, and `retries` returns to the bids that waited for room in a broker's limit.
"""
