class CannotStart(Exception):
    """Its message is one line for the operator: what is wrong, and what to do."""
