"""These tests check that a past release's data still opens, and that its names still work."""
