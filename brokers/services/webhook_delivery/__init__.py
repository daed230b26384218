"""Webhook messages are stored with the change that they report, and sent afterwards.

`outbox` stores them, `delivery` retries them, `sending` signs one and `addresses` limits where it may go.
"""
