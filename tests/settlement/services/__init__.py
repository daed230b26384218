"""These tests cover booking trades, settling them, and handling defaults and new holidays."""
