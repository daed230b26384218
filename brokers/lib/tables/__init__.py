"""The one reader and the one writer of users' tables. Needs no Django."""

from brokers.lib.tables.columns import Column, Kind
from brokers.lib.tables.limits import COMMAND_LINE_LIMITS, UPLOAD_LIMITS, Limits
from brokers.lib.tables.messages import Message
from brokers.lib.tables.reader import read_table
from brokers.lib.tables.table import Row, Table, TableProblem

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
