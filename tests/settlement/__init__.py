"""These tests cover the `settlement` app, with a package for each of its packages."""
