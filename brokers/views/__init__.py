"""These views are the pages for accounts, investors and market data. Each module lists its own routes.

A view reads through selectors and writes through services, and holds no rule of its own.
"""
