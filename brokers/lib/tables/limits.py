"""Limits on rows, bytes and cells let the reader refuse an oversized file early."""

from dataclasses import dataclass

from brokers.lib.tables.messages import Unreadable, gettext_noop

MEGABYTE = 1024 * 1024
ROWS_ABOVE_HEADER = 100
ROWS_AROUND_DATA = ROWS_ABOVE_HEADER + 20
"""This allows for titles, the header and totals, before we know which rows are data."""


def _spaced(number: int) -> str:
    """Group the digits with spaces, which no market mistakes for a decimal separator."""
    return f"{number:,}".replace(",", " ")


@dataclass(frozen=True)
class Limits:
    rows: int
    size: int
    """The size is in bytes, and limits both the file and what it unpacks to."""
    cells: int
    """Empty cells count too, since a small workbook can have vast gaps."""

    def check_rows(self, count: int) -> None:
        if count > self.rows:
            raise Unreadable(
                gettext_noop("El archivo supera el límite de %(limit)s filas. Divídalo en varios."),
                limit=_spaced(self.rows),
            )

    def check_size(self, size: int) -> None:
        if size > self.size:
            raise Unreadable(
                gettext_noop(
                    "El archivo supera el límite de %(limit)s MB, contando su tamaño descomprimido. "
                    "Divídalo en varios o guárdelo como CSV."
                ),
                limit=_spaced(self.size // MEGABYTE),
            )

    def check_cells(self, count: int) -> None:
        if count > self.cells:
            raise Unreadable(
                gettext_noop(
                    "El archivo supera el límite de %(limit)s celdas, contando las vacías. "
                    "Copie solo la tabla a un libro nuevo."
                ),
                limit=_spaced(self.cells),
            )


UPLOAD_LIMITS = Limits(rows=200_000, size=50 * MEGABYTE, cells=8_000_000)
COMMAND_LINE_LIMITS = Limits(rows=5_000_000, size=1024 * MEGABYTE, cells=100_000_000)
