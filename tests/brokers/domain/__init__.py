"""These tests cover the rules on investors' identity documents."""
