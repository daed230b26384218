"""These tests take each procedure from its aviso to its result. Each market has its own package."""
