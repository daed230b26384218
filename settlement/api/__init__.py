"""These endpoints give the API its trades, statements and depository messages.

They use the same forms, selectors and services as the pages in `settlement.views`.
"""
