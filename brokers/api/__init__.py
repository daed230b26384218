"""These endpoints serve accounts, investors and market data under /api/v1/.

Each checks its input with the page's form and calls the page's service. `brokers.web.api` is their base.
"""
