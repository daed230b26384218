"""A backup is a zip: a manifest, each table's rows, the documents, and the home's own files."""

FORMAT = 1
MANIFEST = "manifest.json"
TABLES = "tables/"
DOCUMENTS = "documents/"
HOME = "home/"


class BackupError(Exception):
    """A backup or a restore cannot go on. The message is one line for the operator."""


def entry_of(table_label: str) -> str:
    return f"{TABLES}{table_label}.jsonl"
