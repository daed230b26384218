"""These tests call the offerings API with real tokens."""
