"""These tests cover the web code that all apps share."""
