"""These tests cover the `brokers` app, with a package for each of its packages."""
