"""This package holds the helpers that tests share.

`people.Cast` makes a market's users, and `offerings.Floor` runs its offerings in the test's own process.
`api` and `clients` make requests. `stack.Stack` starts a real portal, whose data `backstage` sets up.
"""
