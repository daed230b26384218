"""These tests check the engine against worked examples, properties and a slow reference implementation."""
