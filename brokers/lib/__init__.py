"""These tools know no model: numbers, calendars, signatures, spreadsheets, locks and the task queue.

Every layer of every app may import them. Those that the commands on files use load no Django.
"""
