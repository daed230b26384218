"""This package builds the fictitious markets and offerings that `prorrata demo` loads.

`cast` creates a market's firms and users, and `stage` drives the real services on a moved clock. Each other
module has a `build(stage)` that adds a few offerings, some finished and some left open to try. The exception
is `past`, whose offerings settlement's samples ask for. A module that sets `GOES_FIRST` is built first.
"""
