"""Santiago's exchange (BCS) has one procedure, the tender offer (OPA), in which the offeror buys.

`tender_offer` answers the contract. The other modules hold its terms, checks, actions and page.
"""
