"""These tests cover the ISO 20022 messages for the depository."""
