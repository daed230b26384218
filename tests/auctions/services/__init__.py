"""These tests cover the services that change an offering or its orders."""
