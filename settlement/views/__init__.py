"""These views serve the pages for trades, statements and the depository's replies.

Each module lists its own routes. A view reads through a selector and writes through a service.
"""
