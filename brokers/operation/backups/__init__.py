"""A backup is one zip of the data, documents and keys, which restores into either kind of database."""
