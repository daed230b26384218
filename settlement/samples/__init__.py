"""This package adds settled trades and a default to the demo's fictitious market."""
