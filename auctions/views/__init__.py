"""These views serve an offering's pages, and the tasks and panels that the app adds to the dashboard.

Each module lists its own routes. A view reads through a selector and writes through a service. `frame` draws
the heading and tabs around a page, and `auctions.wiring` registers the tabs, panels and tasks.
"""
