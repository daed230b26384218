"""This package builds the files that people download: spreadsheets, and a trade's PDF confirmation.

The files that a depository's systems read are in `settlement.messages`.
"""
