"""These tests cover Santo Domingo's subscription."""
