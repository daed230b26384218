"""These tests cover Lima's procedures and price takers."""
