"""The one reader and the one writer of users' tables. Needs no Django."""

from brokers.tables.columns import Column, Kind
from brokers.tables.limits import COMMAND_LINE_LIMITS, UPLOAD_LIMITS, Limits
from brokers.tables.messages import Message
from brokers.tables.reader import read_table
from brokers.tables.table import Row, Table, TableProblem

__all__ = [
    "COMMAND_LINE_LIMITS",
    "UPLOAD_LIMITS",
    "Column",
    "Kind",
    "Limits",
    "Message",
    "Row",
    "Table",
    "TableProblem",
    "read_table",
]
