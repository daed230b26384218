"""This module finds the header, which may take several rows, and which columns its cells name."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice, pairwise, zip_longest
from typing import NamedTuple

from brokers.lib.tables import vocabulary
from brokers.lib.tables.clues import clues_in
from brokers.lib.tables.columns import Column, Kind
from brokers.lib.tables.contents import is_figure, possible_values
from brokers.lib.tables.headings import LONGEST_HEADING, Fit, fits_of, price_in, surely_named
from brokers.lib.tables.limits import ROWS_ABOVE_HEADER
from brokers.lib.tables.messages import Unreadable, gettext_noop, listed
from brokers.lib.tables.sheets import Cell, Sheet, is_blank

WIDEST_HEADER = 1000
_MOST_CELLS_EXAMINED = 5000
_RULE = re.compile(r" *[-–—=_]+ *")
_IN_BRACKETS = re.compile(r"\(.*\)|\[.*\]")
_CORNER = re.compile(r" ?[\\/] ?(?:tasa|precio|rate|price)s?\b.*|^(?:tasa|precio)s? ?[\\/] ?", re.IGNORECASE)
_WIDEST_SPREAD_OF_PRICES = 3

Row = Sequence[Cell]


class Header(NamedTuple):
    row_index: int
    """This is the header's last row."""
    cells: Row
    """Each cell joins what the header's rows say of its column."""
    positions: dict[str, list[int]]
    """This maps each declared column to the positions of the cells that could name it."""
    missing: list[Column]
    above: Row = ()
    """These cells of the row above say something else, such as `Serie A`."""
    price_positions: Sequence[int] = ()
    """These cells are prices or rates, with each one's quantities under it."""
    height: int = 1

    @property
    def merit(self) -> tuple[bool, int]:
        """Return a score for comparing candidate rows: completeness first, and then the columns named."""
        return bool(self.positions) and not self.missing, len(self.positions)

    @property
    def is_complete(self) -> bool:
        return self.merit[0]


def find_header(rows: Iterable[Row], columns: Sequence[Column], sheet: Sheet | None = None) -> Header:
    """Return the first row that names every required column or, failing that, the one that comes closest.

    With the `sheet`, a merged heading counts for each column that it covers.
    """
    top = [row[:WIDEST_HEADER] for row in islice(rows, ROWS_ABOVE_HEADER + 3)]
    best, best_score = Header(0, (), {}, [column for column in columns if column.required]), (False,) * 4
    examined = 0
    by_rates: Header | None = None
    for index, row in enumerate(top[: ROWS_ABOVE_HEADER + 1]):
        examined += _filled(row)
        if examined > _MOST_CELLS_EXAMINED:
            break
        has_names = any(fits_of(cell, columns) for cell in row)
        if not has_names and _filled(row) < 2:
            continue
        header = _named(index, row, columns)
        has_units = index + 1 < len(top) and any(map(_is_a_bare_unit, top[index + 1]))
        if header.positions or has_units or has_names:
            header = _with_its_neighbours(header, top, columns, sheet)
        following = top[header.row_index + 1] if header.row_index + 1 < len(top) else ()
        is_all_words = not any(map(is_figure, header.cells))
        heads_figures = any(map(is_figure, following))
        if header.price_positions:
            # `Tasa máxima, 8.00%` may be only a title, so ordinary headings further down still win.
            if not by_rates or len(header.price_positions) > len(by_rates.price_positions):
                by_rates = header
            continue
        if header.is_complete and is_all_words and (len(header.positions) > 1 or heads_figures):
            return header
        score = (header.is_complete, is_all_words, len(header.positions), _filled(header.cells))
        could_be_header = header.positions or (is_all_words and heads_figures and _filled(row) > 1)
        if could_be_header and score > best_score:
            best, best_score = header, score  # type: ignore[assignment]
    return by_rates or best


def _filled(row: Row) -> int:
    return sum(not is_blank(cell) for cell in row)


def _named(index: int, cells: Row, columns: Sequence[Column]) -> Header:
    """Return the header that these cells would make, with the declared columns that they name."""
    positions: dict[str, list[int]] = {}
    for position, cell in enumerate(cells):
        fits = fits_of(cell, columns)
        if fits and (fits[0][1] > Fit.LOOSE or (fits[0][1] == Fit.LOOSE and fits[0][0].required)):
            positions.setdefault(fits[0][0].part_of or fits[0][0].name, []).append(position)
    prices = _price_positions(cells, columns, positions)
    if prices:
        cells = [cell if position in prices else _without_corner(cell) for position, cell in enumerate(cells)]
        positions |= {column.name: prices for column in columns if column.repeats}
    missing = [column for column in columns if column.required and column.name not in positions]
    return Header(index, cells, positions, missing, price_positions=prices)


def _without_corner(cell: Cell) -> Cell:
    """Return `Cliente` for `Cliente \\ Tasa`, the corner of a table with a column for each rate."""
    return _CORNER.sub("", cell) if isinstance(cell, str) and len(cell) <= LONGEST_HEADING else cell


def _price_positions(cells: Row, columns: Sequence[Column], named: dict[str, list[int]]) -> list[int]:
    """Return the cells of a header that has a column for each rate. A row of data must not pass for one."""
    repeating = [column for column in columns if column.repeats and column.required]
    if len(repeating) < 2 or all(column.name in named for column in repeating):
        return []
    prices = {position: price for position, cell in enumerate(cells) if (price := price_in(cell, columns))}
    values = [min(possible_values(price), default=0) for price in prices.values()]
    if not values or min(values) <= 0 or max(values) > min(values) * _WIDEST_SPREAD_OF_PRICES:
        return []
    says_so = all(str(price).endswith("%") or price != cells[position] for position, price in prices.items())
    steps = {later > earlier for earlier, later in pairwise(values)}
    is_ladder = len(steps) == 1 and len(set(values)) == len(values)
    fits = [fit for cell in cells for _column, fit in fits_of(_without_corner(cell), columns)]
    has_label = any(fit > Fit.GUESSED for fit in fits) or (len(values) > 2 and is_blank(cells[0]))
    is_alone = len(values) == 1 and not named
    return list(prices) if (says_so and not is_alone) or (is_ladder and has_label) else []


def _with_its_neighbours(
    header: Header, top: list[Row], columns: Sequence[Column], sheet: Sheet | None
) -> Header:
    """Join the rows of groups above the headings, and of units or subheadings below them."""

    def spread(index: int) -> Row:
        return sheet.spread_row(index)[:WIDEST_HEADER] if sheet and sheet.merges else top[index]

    index = header.row_index
    if header.price_positions:
        has_groups = index and _filled(top[index - 1][1:])
        return header._replace(above=_carried_right(top[index - 1], len(header.cells)) if has_groups else ())
    cells, above, height = header.cells, [], 1
    if index and _is_row_of_groups(top[index - 1], cells, columns):
        groups, height = spread(index - 1), 2
        if not (sheet and sheet.merges):
            groups = _carried_over_bids(groups, cells, columns)
        pairs = [_joined(*pair, columns) for pair in zip_longest(groups, cells, fillvalue="")]
        cells, above = [text for text, _rest in pairs], [rest for _text, rest in pairs]
    if index + 1 < len(top):
        lower = ["" if _RULE.fullmatch(str(cell)) else cell for cell in top[index + 1]]
        wide = spread(index) if height == 1 else cells
        upper = [
            carried if is_blank(cell) and not is_blank(under) else cell
            for cell, carried, under in zip_longest(
                wide, _carried_right(wide, len(lower)), lower, fillvalue=""
            )
        ]
        if not header.is_complete and (prices := _prices_under(index + 1, upper, lower, columns)):
            return prices
        is_title = not header.is_complete or _filled(lower) > _filled(top[index])
        is_title = is_title and _named(index + 1, lower, columns).is_complete
        if not _filled(lower) or (not is_title and _is_row_of_units(cells, upper, lower, columns)):
            pairs = [_joined(*pair, columns) for pair in zip_longest(upper, lower, fillvalue="")]
            cells, index, height = [text for text, _rest in pairs], index + 1, height + 1
            above = above or [rest for _text, rest in pairs]
    return _named(index, cells, columns)._replace(above=above, height=height) if height > 1 else header


def _carried_right(row: Row, width: int) -> list[Cell]:
    """Fill each blank cell from its left, since a CSV keeps a merged heading only in its first column."""
    carried: list[Cell] = []
    for cell in (*row, *[""] * (width - len(row))):
        carried.append(carried[-1] if carried and is_blank(cell) else cell)
    return carried


def _carried_over_bids(groups: Row, cells: Row, columns: Sequence[Column]) -> list[Cell]:
    """Copy a group's title, such as `Postura 1`, from the first column of a bid to its second."""
    carried = [*groups, *[""] * (len(cells) - len(groups))]
    for position in range(1, len(cells)):
        pair = [surely_named(cell, columns) for cell in cells[position - 1 : position + 1]]
        is_bid = pair[0] is not pair[1] and all(column and column.repeats for column in pair)
        left = groups[position - 1] if position <= len(groups) else ""
        if (
            is_bid
            and is_blank(carried[position])
            and (clues_in(str(left)).words or clues_in(str(left)).scales)
        ):
            carried[position] = left
    return carried


def _joined(upper: Cell, lower: Cell, columns: Sequence[Column]) -> tuple[Cell, Cell]:
    """Return one heading for two stacked cells, and the upper one if it was no part of that heading."""
    over, under = str(upper).strip(), str(lower).strip()
    if not over or not under or over == under:
        return under or over, ""
    if surely_named(f"{over} {under}", columns):
        return f"{over} {under}", ""
    if not fits_of(under, columns):
        return f"{over} ({under.strip('()')})", ""
    words = clues_in(over).words
    is_alarming = len(words) <= 2 and words & vocabulary.ALARMING
    return (f"{under} ({over})", "") if is_alarming else (under, over)


def _is_row_of_groups(upper: Row, cells: Row, columns: Sequence[Column]) -> bool:
    """Return whether the row above the headings is part of them, and not a title or `Moneda: soles`."""
    filled = [position for position, cell in enumerate(upper) if not is_blank(cell)]
    if not filled or any(str(cell).strip().endswith(":") or is_figure(cell) for cell in upper):
        return False
    first = filled[0]
    if len(filled) > 2 or first >= len(cells) or _filled(cells[:first]):
        return True
    if is_blank(cells[first]):
        return bool(fits_of(upper[first], columns))
    return len(filled) > 1 and surely_named(f"{upper[first]} {cells[first]}", columns) is not None


def _is_row_of_units(cells: Row, upper: Row, lower: Row, columns: Sequence[Column]) -> bool:
    """Return whether the row under the headings only adds to them, as `(%)` and `Nominal` do."""
    if any(map(is_figure, lower)) or not all(map(_could_be_a_unit, lower)):
        return False
    adding: dict[bool, list[bool]] = {True: [], False: []}
    for cell, over, under in zip_longest(cells, upper, lower, fillvalue=""):
        if not is_blank(under):
            joined = surely_named(f"{over} {under}", columns)
            named = joined or surely_named(cell, columns)
            is_remark = bool(_IN_BRACKETS.fullmatch(str(under).strip()))
            if _is_a_bare_unit(under) and not (named and named.kind is Kind.CURRENCY):
                adding[True].append(True)
            elif named:
                adding[named.is_numeric].append(is_remark or joined is not None)
    if any(column.is_numeric and column.required for column in columns):
        return bool(adding[True]) and all(adding[True])
    return len(adding[False]) > 1 and all(adding[False])


def _is_a_bare_unit(cell: Cell) -> bool:
    """Return whether a cell is only a scale or a percent sign, such as `(miles de S/)`."""
    if not isinstance(cell, str) or not cell or len(cell) > LONGEST_HEADING:
        return False
    clues = clues_in(cell)
    return clues.words <= vocabulary.FILLERS and (clues.is_percent or (bool(clues.scales) and len(cell) > 1))


def _could_be_a_unit(cell: Cell) -> bool:
    clues = clues_in(str(cell))
    is_a_sign = not clues.words and bool(clues.marks or clues.scales or clues.is_percent)
    return is_blank(cell) or is_a_sign or any(map(str.isalpha, clues.words))


def _prices_under(index: int, upper: Row, lower: Row, columns: Sequence[Column]) -> Header | None:
    """Return the header if the lower row has a rate for each column, and the upper one the other names."""
    if not is_blank(lower[0]):
        return None
    cells = [over if is_blank(under) else under for over, under in zip_longest(upper, lower, fillvalue="")]
    header = _named(index, cells, columns)
    return header._replace(above=upper, height=2) if header.price_positions else None


def incomplete(header: Header, columns: Sequence[Column]) -> Unreadable:
    """Return the error for a header that lacks required columns."""
    wanted = listed([f"{column.heading} ({column.name})" for column in header.missing or columns])
    if not header.positions:
        return Unreadable(
            gettext_noop("No se encontró la fila de encabezados. Debe nombrar estas columnas: %(wanted)s."),
            wanted=wanted,
        )
    return Unreadable(
        gettext_noop("Faltan estas columnas: %(wanted)s. Los encabezados del archivo son: %(found)s."),
        wanted=wanted,
        found=listed([cell for cell in header.cells if cell]),
    )
