"""Services make every change to a trade.

A change takes the lock of the trade's offering and is recorded in that offering's audit trail. A function
that takes a `Write` expects its caller to hold the lock and to have checked the actor.
"""
