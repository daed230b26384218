"""These tests cover the uploads of the `brokers` app."""
