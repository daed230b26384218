"""These modules fit Django REST framework to the portal.

An endpoint extends `base.Endpoint`, and gets tokens, exact decimals, paging and one shape of error.
"""
