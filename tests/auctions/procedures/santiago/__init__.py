"""These tests cover Santiago's tender offer."""
