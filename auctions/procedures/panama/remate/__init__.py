"""A remate matches orders as they arrive, over one or more daily sessions. The exchange offer is one too.

`procedure` answers the contract, and `matching` turns orders into commands for `auctions.engine.remate`.
A `matcher` runs those in memory, and `storing` writes what they did. `sessions` ends each day and the
placement, and `retries` returns to the bids that waited for room in a broker's limit.
"""
