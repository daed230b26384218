"""This package reads uploaded spreadsheets of orders and quotes, and writes templates and exports.

Reading a file stores nothing: it gives the rows, and each problem at its row, for a preview or a service.
"""
