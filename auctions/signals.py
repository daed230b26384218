"""How the apps above hear of a change. Each is sent inside the write's transaction, with `write`."""

from django.dispatch import Signal

phase_changed = Signal()  # Also gives `previous`.
result_published = Signal()  # Also gives `adjudication`.
matches_made = Signal()
