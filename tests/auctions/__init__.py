"""These tests cover the `auctions` app, with a package for each of its packages."""
