"""The parts of Panama's remate, which its exchange offer shares."""
