"""This package reads and writes every spreadsheet and CSV file that users exchange with the portal.

Describe the columns that you expect with `Column`, and call `read_table`. It detects the file format, the
header and the number format, and returns a `Table` of typed values, with problems that name their row and
column. What it cannot decide, such as a heading's unit or a row that may be a total, it returns as a
`Question`: call it again with the `answers`.

A file passes through `formats` (bytes to cells), `header`, `column_matching` (a meaning for each column),
`values`, `doubts` (rows that may not be data), `units` (conversions), `unread` (the other columns) and
`records`. `writer` exports tables, and `templates` makes empty files to fill in. Nothing here needs Django.

Four words recur. A *meaning* is a declared `Column`. A *scale* is thousands or millions. A *mark* is a
currency as the file writes it, such as `S/`. A *bid* is a price with its quantity, and a row may have
several.
"""

from brokers.lib.tables.columns import Column, Kind
from brokers.lib.tables.limits import COMMAND_LINE_LIMITS, UPLOAD_LIMITS, Limits
from brokers.lib.tables.messages import Message
from brokers.lib.tables.questions import Memory, Question
from brokers.lib.tables.reader import ANY_CURRENCY, read_table
from brokers.lib.tables.table import Row, Table, TableProblem

__all__ = [
    "ANY_CURRENCY",
    "COMMAND_LINE_LIMITS",
    "UPLOAD_LIMITS",
    "Column",
    "Kind",
    "Limits",
    "Memory",
    "Message",
    "Question",
    "Row",
    "Table",
    "TableProblem",
    "read_table",
]
