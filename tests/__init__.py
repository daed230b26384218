"""The tests mirror the source: those of `auctions/engine` are in `tests/auctions/engine`.

Tests of the whole portal have their own packages: `browser`, `faults`, `permissions`, `releases` and
`benchmarks`. Start with `conftest.py`, which explains the shared fixtures, and `support`, which builds them.
"""
