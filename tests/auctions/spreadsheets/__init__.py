"""These tests cover the files of orders that brokers upload."""
