"""This package writes the instructions that go to a depository, and reads the replies that come back.

Both come as a table or as ISO 20022 messages. Nothing here changes a trade: `settlement.services` does.
"""
