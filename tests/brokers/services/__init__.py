"""These tests cover the services for investors, reference data and webhooks."""
