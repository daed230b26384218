"""This package adds settled trades, a default and a year of history to the demo's fictitious market."""
