"""These modules hold the rules about roles, identity documents and formats. They write nothing."""
