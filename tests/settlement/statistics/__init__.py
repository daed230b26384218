"""These tests cover the statistics: their sums, what they keep secret, and their pages and files."""
