"""These tests cover what the models store and keep unchanged."""
