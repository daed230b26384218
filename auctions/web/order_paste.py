"""This module turns what a broker pastes from a spreadsheet into the cells of the order grid.

Cells with no headings fill the grid from the cursor, as in a spreadsheet, and so do cells under the grid's
own headings. Any other heading may announce another unit, so the reader of uploads judges that paste.
"""

import csv
import io
import re
from dataclasses import dataclass, field
from decimal import Decimal

from django import forms
from django.utils.translation import gettext as _

from auctions.contract import OrderInput
from auctions.forms.order_grid import MOST_ROWS, Cells, grid_columns, too_many_rows
from auctions.forms.orders import OrderForm
from auctions.spreadsheets.series_orders import read_orders
from brokers.lib.currencies import CURRENCIES
from brokers.lib.refusals import Refusal, refuse_if_any
from brokers.lib.tables.columns import fold
from brokers.selectors.investors import label_of
from brokers.spreadsheets.preview import notes_of

LONGEST_PASTE = 200_000
ROWS_WITH_HEADINGS = 10
CLIENT_HEADINGS = ("Inversionista", "Cliente", "Nombre", "Documento", "RUC", "RUT", "RNC", "DNI", "Cédula")
YES, NO = ("si", "s", "x", "1", "true", "verdadero", "yes"), ("", "no", "n", "0", "false", "falso")


@dataclass
class Paste:
    rows: list[Cells]
    notes: list[str] = field(default_factory=list)


def read_paste(form: OrderForm, text: str, first_column: str) -> Paste:
    """Return the pasted rows. `form` is a blank one, and `first_column` the column that has the cursor."""
    lines, columns = _lines_of(text), grid_columns(form)
    by_heading = {fold(heading): "investor" for heading in CLIENT_HEADINGS}
    by_heading |= {fold(str(form.fields[name].label)): name for name in columns}
    width = max(map(len, lines))
    named = [by_heading.get(fold(cell), "") for cell in lines[0]]
    if len(lines) > 1 and len(set(named) - {""}) == width:
        names, lines = named, lines[1:]
    elif _has_headings(lines, set(by_heading)):
        return _read_as_a_file(form, text)
    else:
        names = columns[columns.index(first_column) if first_column in columns else 0 :][:width]
    if width > len(names):
        message = _(
            "Pegó %(pasted)s columnas, y desde esa celda caben %(room)s. Copie también los encabezados."
        )
        raise Refusal(message % {"pasted": width, "room": len(names)})
    if len(lines) > MOST_ROWS:
        raise Refusal(too_many_rows())
    padded = (zip(names, line + [""] * (width - len(line)), strict=True) for line in lines)
    rows = [{name: _as_typed(form, name, cell) for name, cell in cells} for cells in padded]
    return Paste(rows, _doubts_about(rows))


def _lines_of(text: str) -> list[list[str]]:
    """Split the text into rows of cells, without the empty rows or a row's trailing empty cells."""
    if len(text) > LONGEST_PASTE:
        raise Refusal(too_many_rows())
    try:
        records = list(csv.reader(io.StringIO(text, newline=""), "excel-tab", strict=True))
    except csv.Error:
        raise Refusal(_("Lo pegado tiene comillas mal cerradas.")) from None
    joined = ("\t".join(" ".join(cell.split()) for cell in record).rstrip() for record in records)
    lines = [line.split("\t") for line in joined if line]
    if not lines:
        raise Refusal(_("Las celdas que pegó están vacías."))
    return lines


def _has_headings(lines: list[list[str]], known: set[str]) -> bool:
    def has_figures(line: list[str]) -> bool:
        return any(letter.isdigit() for cell in line for letter in cell)

    names_a_column = any(fold(cell) in known for line in lines[:ROWS_WITH_HEADINGS] for cell in line)
    is_table = any(len(line) > 1 and has_figures(line) for line in lines[1:])
    return names_a_column or (is_table and not has_figures(lines[0]))


def _as_typed(form: OrderForm, name: str, cell: str) -> str:
    """Return a cell as it would be typed. What is not understood stays as it is, for its row to refuse."""
    widget, security = form.fields[name].widget, form.offering.security
    if isinstance(widget, forms.Select):
        choices = {fold(str(label)): str(value) for value, label in widget.choices if value}
        if name == "series":
            names = [str(value) for value, _label in widget.choices]
            choices |= {fold(text): each for each in names for text in (each, f"Serie {each}")}
        return choices.get(fold(cell), cell)
    if isinstance(widget, forms.CheckboxInput):
        if fold(cell) not in (*YES, *NO):
            message = _("«%(text)s» cae en la columna %(column)s, que solo admite «sí» o «no».")
            raise Refusal(message % {"text": cell[:40], "column": form.fields[name].label})
        return "true" if fold(cell) in YES else ""
    if name == "price" and security.is_debt:
        return cell.removesuffix("%").strip()
    if name == "price":
        return re.sub(rf"^{re.escape(CURRENCIES[security.currency].symbol)} ?", "", cell)
    return cell


def _doubts_about(rows: list[Cells]) -> list[str]:
    digits = [re.sub(r"[.,]", "", row.get("quantity", "")) for row in rows]
    if len(rows) > 2 and all(each.isdecimal() and len(each) < 30 for each in digits):
        *others, last = map(int, digits)
        if last == sum(others):
            return [_("La cantidad de la última fila es la suma de las demás. Si es un total, quítela.")]
    return []


def _read_as_a_file(form: OrderForm, text: str) -> Paste:
    file = read_orders(form.offering, form.broker, text)
    refuse_if_any(file.problems)
    if sum(len(part.orders) for part in file.parts) > MOST_ROWS:
        raise Refusal(too_many_rows())
    columns = grid_columns(form)
    numbered = [
        (number, _cells_of(form, order) | {"series": part.offering.series_name})
        for part in file.parts
        for number, order in zip(part.row_numbers, part.orders, strict=True)
    ]
    rows = [cells for _number, cells in sorted(numbered, key=lambda each: each[0])]
    # The grid has no cell for what the offering does not take, so only the file's own check can refuse it.
    if any(cell for row in rows for name, cell in row.items() if name not in columns):
        refuse_if_any(each for each in file.all_problems() if each.field not in columns)
    return Paste([{name: row.get(name, "") for name in columns} for row in rows], notes_of(file.table))


def _cells_of(form: OrderForm, order: OrderInput) -> Cells:
    names = ("price", "quantity", "segment", "reference", "side")
    values = {name: getattr(order, name) for name in names} | dict(order.details)
    cells = {
        name: str(form.fields[name].prepare_value(value) if isinstance(value, Decimal | int) else value or "")
        for name, value in values.items()
    }
    client = label_of(order.investor) if order.investor else ""
    return cells | {"investor": client, "all_or_none": "true" if order.all_or_none else ""}
