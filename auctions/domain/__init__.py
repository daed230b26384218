"""This package holds the calculations and checks that procedures share: cash, lots, trials and explanations.

Nothing here writes or asks who is looking, and orders come in as arguments and are never queried.
"""
