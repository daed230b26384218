"""These tests check that honest dossiers and receipts verify, and that altered ones do not."""
