class CannotStart(Exception):
    """The portal cannot start. The message tells the operator, in one line, what is wrong and what to do."""
