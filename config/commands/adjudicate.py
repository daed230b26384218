"""`prorrata adjudicate` runs the allocation engine on two files. It loads no Django."""

import argparse
import gc
import json
import os
import shlex
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from pathlib import Path

import orjson

from auctions.engine import AllocationTerms, InvalidInput, Order, Result, allocate, order_problems
from auctions.engine.exact import as_text
from brokers.lib.characters import clean_line
from brokers.lib.numbers import MARKET_LOCALES, PLAIN, format_number
from brokers.lib.tables import COMMAND_LINE_LIMITS, Column, Table, TableProblem, order_columns, read_table
from brokers.lib.tables.doubts import STATUS, Doubt
from brokers.lib.tables.file_columns import FileColumn
from brokers.lib.tables.messages import Message, gettext_noop, listed
from brokers.lib.tables.questions import KEY
from config.commands.input_files import BAD_INPUT, BadInput, english, read_bytes, read_json

AWARDS_A_WRITE = 10_000
BOTH_SIDES = gettext_noop("El archivo tiene compras y ventas. Estas filas son ventas: %(rows)s. ¿Se omiten?")


def main(argv: Sequence[str]) -> int:
    options = _parser().parse_args(argv)
    # Millions of rows and no cycles among them: the collector would only walk them again and again.
    gc.disable()
    try:
        _adjudicate(options)
    except BadInput as error:
        print(error, file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:
        # Whoever was reading, such as `head`, has had enough. Python must not try to flush again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    finally:
        gc.enable()
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="prorrata adjudicate",
        description="Allocate a book of orders. A void auction is a result; bad input exits with 2.",
    )
    parser.add_argument("terms", metavar="TERMS.json", type=Path, help='such as {"quantity": 1000}')
    parser.add_argument(
        "orders",
        metavar="ORDERS.csv",
        type=Path,
        help="CSV, TSV, xlsx, xls or ods: id, broker, price, quantity, and optionally segment, all_or_none",
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    parser.add_argument(
        "--locale",
        type=lambda name: name.replace("-", "_"),
        choices=(*MARKET_LOCALES, PLAIN),
        help="the number format, where the file cannot settle it (1.500), and of the printed table",
    )
    parser.add_argument("--sheet", help="which sheet to read, where several hold orders")
    parser.add_argument(
        "--answer",
        action="append",
        default=[],
        type=_answer,
        metavar="KEY=CHOICE",
        help="an answer to a question about the file, such as column:E=ignore or row:7=skip; may be repeated",
    )
    return parser


def _answer(text: str) -> tuple[str, str]:
    key, _equals, choice = text.partition("=")
    if not (KEY.fullmatch(key) and choice):
        raise argparse.ArgumentTypeError("write a question's key and a choice, such as column:E=ignore")
    return key, choice


def _adjudicate(options: argparse.Namespace) -> None:
    terms = _read_terms(options.terms)
    table = read_table(
        read_bytes(options.orders, COMMAND_LINE_LIMITS.size),
        _columns(terms),
        locale=options.locale,
        limits=COMMAND_LINE_LIMITS,
        sheet=options.sheet,
        answers=dict(options.answer),
        more_doubts=_sales,
    )
    for note in table.notes:
        print(clean_line(f"{options.orders}: note: {note.render(english)}"), file=sys.stderr)
    rows = zip(*(table.values[name] for name in Order._fields), strict=True)
    orders = list(map(partial(tuple.__new__, Order), rows))
    result = _allocate(terms, orders, table, options.orders)
    if options.json:
        sys.stdout.buffer.writelines(_as_json(result))
    else:
        lines = _as_table(terms, orders, result, options.locale or PLAIN)
        sys.stdout.buffer.writelines(f"{line}\n".encode(sys.stdout.encoding, "replace") for line in lines)
    sys.stdout.buffer.flush()


def _read_terms(path: Path) -> AllocationTerms:
    try:
        return AllocationTerms.from_json(read_json(path))
    except InvalidInput as invalid:
        causes = (problem.render(english) for problem in invalid.problems)
        raise BadInput(path, causes, len(invalid.problems)) from None


def _columns(terms: AllocationTerms) -> list[Column]:
    reference = order_columns.REFERENCE
    synonyms = (reference.name, reference.heading, *reference.synonyms)
    return [
        replace(reference, name="id", heading="ID", synonyms=synonyms, required=True),
        replace(order_columns.BROKER, required=True),
        order_columns.RATE if terms.quote == "rate" else order_columns.PRICE,
        order_columns.QUANTITY,
        order_columns.SEGMENT,
        order_columns.ALL_OR_NONE,
        order_columns.CURRENCY,
        STATUS,
        order_columns.SIDE,
    ]


def _sales(found: Sequence[FileColumn], _captions: object) -> Iterator[Doubt]:
    """Ask about the sales of a file that also has buys, since a book is all of one side."""
    for each in (each for each in found if each.meaning is order_columns.SIDE):
        rows = [row for row, side in zip(each.grid.row_numbers, each.values, strict=True) if side == "sell"]
        if rows and "buy" in each.values:
            yield Doubt("sales", Message(BOTH_SIDES, rows=listed(rows)), rows)


def _allocate(terms: AllocationTerms, orders: list[Order], table: Table, path: Path) -> Result:
    if not table.problems:
        try:
            return allocate(terms, orders)
        except InvalidInput as invalid:
            against_terms = invalid.problems
    else:
        against_terms = list(order_problems(terms, orders))
    unread = {problem.row for problem in table.problems} | table.doubtful_rows
    problems: list[TableProblem] = table.problems + [
        table.problem_at(problem.order, problem.key, problem.message)
        for problem in against_terms
        if problem.order is not None and table.row_numbers[problem.order] not in unread
    ]
    problems.sort(key=lambda problem: problem.row or 0)
    raise BadInput(path, map(_explained, problems), len(problems))


def _explained(problem: TableProblem) -> str:
    if problem.question is None:
        return problem.render(english)
    options = (
        f"--answer {shlex.quote(f'{problem.question.key}={choice.value}')}"
        for choice in problem.question.choices
    )
    return f"{problem.render(english)} Add {' or '.join(options)}."


def _as_json(result: Result) -> Iterator[bytes]:
    # The summary's sums can pass the 64 bits that orjson allows. An award cannot.
    yield json.dumps(result.summary(), separators=(",", ":")).removesuffix("}").encode() + b',"awards":['
    for start in range(0, len(result.awards), AWARDS_A_WRITE):
        page = result.awards[start : start + AWARDS_A_WRITE]
        rows = zip(page.ids, page.quantities, page.prices, page.reasons, strict=True)
        awards = [
            {"id": key, "quantity": quantity, "price": price, "reason": reason}
            for key, quantity, price, reason in rows
        ]
        yield b"," * bool(start) + orjson.dumps(awards, default=as_text)[1:-1]
    yield b"]}\n"


def _as_table(terms: AllocationTerms, orders: Sequence[Order], result: Result, locale: str) -> Iterator[str]:
    def figure(value: Decimal | int | None, absent: str = "-") -> str:
        return absent if value is None else format_number(value, locale)

    def rows() -> Iterator[tuple[str, ...]]:
        yield "id", "broker", terms.quote, "quantity", "awarded", f"at {terms.quote}", "reason"
        for order, award in zip(orders, result.awards, strict=True):
            asked = figure(order.price, "market"), figure(order.quantity)
            given = figure(award.quantity), figure(award.price)
            yield order.id, order.broker, *asked, *given, award.reason.replace("_", " ")

    if orders:
        widths = [0] * 7
        for row in rows():
            widths = list(map(max, widths, map(len, row)))
        layout = "  ".join(f"{{:{side}{width}}}" for side, width in zip("<<>>>><", widths, strict=True))
        yield from (layout.format(*row).rstrip() for row in rows())
        yield ""
    yield f"Status     {result.status}" + (f" ({result.reason})" if result.reason else "")
    yield f"Allocated  {figure(result.allocated)} of {figure(terms.quantity)}"
    if not result.is_void:
        yield f"Cut-off    {figure(result.cutoff)}"
        yield f"Average    {figure(result.average)}"
