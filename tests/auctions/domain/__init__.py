"""These tests cover the business rules on avisos, limits and results."""
