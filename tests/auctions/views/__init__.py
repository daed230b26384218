"""These tests request an offering's pages with Django's test client."""
