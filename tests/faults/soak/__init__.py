"""The soak test runs a market while a seeded hand kills and freezes its processes, then checks the result.

`cluster` starts the processes, `traffic` is the exchange and its brokers, and `hand` does the harm.
`evidence` reads what was stored, and `verdict` compares that with what the brokers were told.
"""
