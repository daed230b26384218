"""These tests cover what all procedures share, such as who takes part in an offering."""
