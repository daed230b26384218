from django.dispatch import Signal

# Sent with `market`, `day` and `actor`, inside the transaction and before the market's lock is taken.
calendar_changed = Signal()
# Sent with `market` when a limit is set, inside the transaction and before the market's lock is taken.
limit_changed = Signal()
# Sent with `broker`, inside the transaction that suspends it. A receiver must take no offering's lock.
broker_suspended = Signal()
# Sent with `broker` and `investors`, the ids of those whose type changed, once it is saved.
investors_reclassified = Signal()
