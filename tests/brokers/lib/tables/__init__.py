"""These tests read and write tables, using the sample files that `files.py` builds."""
