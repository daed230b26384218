"""These tests look for lost or wrong results under crashes, races, late requests and random input."""
