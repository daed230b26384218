"""The verifier's limits let it refuse a file that would exhaust its memory or its time, before reading it.

A dossier of 1,550,000 orders is well inside each of them.
"""

MEGABYTE = 2**20

LARGEST_UNPACKED = 8 * 1024 * MEGABYTE
MOST_FILES = 10_000
LARGEST_JSON = 4 * MEGABYTE
"""This limits whatever is read whole: a JSON file, the zip's list of files, a receipt or a file of keys."""
LONGEST_LINE = 16 * MEGABYTE
# Hashes and random ids fill a real dossier, so it packs far less tightly than this.
MOST_INFLATION = 50
INFLATION_ALLOWANCE = 128 * MEGABYTE
