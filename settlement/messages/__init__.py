"""This package writes the instructions that go to a depository, and reads the replies that come back.

Both come as a table or as ISO 20022 messages. `replies` reads a file into `ParsedReply` values, and
`comparisons` checks each against its instruction. Nothing here changes a trade: `settlement.services` does.
"""
