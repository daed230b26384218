"""These signals let other code follow an offering. Each is sent inside the transaction, with `write`."""

from django.dispatch import Signal

phase_changed = Signal()  # Also gives `previous`.
result_published = Signal()  # Also gives `adjudication`, and `by_broker`: its totals by broker's id.
matches_made = Signal()
