"""Services make the changes to accounts, brokers, investors and markets.

As a rule, a service takes the acting user, checks their right, and writes the change with its audit event in
one transaction. Otherwise it raises a `Refusal` and changes nothing. Pages and the API call the same ones.
"""
