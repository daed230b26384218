"""Every app builds its pages and endpoints from these parts.

They include the base forms and endpoints, the arrival stamp, idempotency keys, uploads and error pages, and
the menu and dashboard that each app fills from its `wiring` module.
"""
