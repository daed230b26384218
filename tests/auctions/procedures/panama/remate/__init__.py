"""These tests run Panama's remate through the portal. Its matching rules are tested with the engine."""
