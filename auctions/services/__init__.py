"""Services make the changes that procedures share, one module for each topic.

A change to an offering takes the acting user, and runs inside `writing`, which locks the offering. It checks
the actor and the phase, makes its change and records an audit event, or raises a `Refusal` and changes
nothing. Start with `writing` for the locks, `arrivals` for the deadline and `orders` for an order's way in.
"""
