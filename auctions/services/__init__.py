"""Services make every change to an offering, one module for each topic.

Each takes the acting user, and runs inside `writing`, which locks the offering. It checks the actor and the
phase, makes its change and records an audit event, or raises a `Refusal` and changes nothing. Start with
`writing` for the locks, `arrivals` for the deadline and `orders` for an order's way in.
"""
