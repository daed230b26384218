"""These tests request the pages for signing in, accounts, notices and administration."""
