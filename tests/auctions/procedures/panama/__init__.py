"""These tests cover Panama's auction, remate and exchange offer."""
