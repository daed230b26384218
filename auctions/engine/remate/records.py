"""A record stores a command and its conditions as JSON, so that a remate can be replayed from files."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple, get_args

from auctions.engine.exact import as_text, from_text
from auctions.engine.problems import InputProblem, InvalidInput, decimal_fault, invalid_input
from auctions.engine.remate import checks
from auctions.engine.remate.book import Book, Rules
from auctions.engine.remate.commands import (
    CURRENT_VERSION,
    FIRST_VERSION,
    Accept,
    Buy,
    Command,
    Conditions,
    Cross,
    Restore,
    Sell,
)
from auctions.engine.remate.session import Match, Outcome, Refused
from auctions.engine.remate.trading import apply
from brokers.lib.tables.messages import Message, gettext_noop

COMMANDS = {kind.__name__.lower(): kind for kind in get_args(Command)}


class Replay(NamedTuple):
    book: Book
    matches: list[Match]


def record(command: Command, conditions: Conditions, outcome: Outcome) -> dict[str, Any]:
    """Return a command's record. It shows brokers' rooms, so it is only for the exchange and regulator."""
    values = {key: as_text(value) if key == "price" else value for key, value in vars(command).items()}
    return {
        "command": type(command).__name__.lower(),
        "values": values,
        "period": conditions.period,
        "accrued": as_text(conditions.accrued),
        "rooms": {broker: as_text(room) for broker, room in outcome.rooms_seen.items()},
        "version": conditions.version,
        **({} if conditions.factor == 1 else {"factor": as_text(conditions.factor)}),
    }


def replay(rules: Rules, quantity: int, records: Iterable[Any]) -> Replay:
    """Run the records from an empty book. Raise InvalidInput at the first that is malformed or refused."""
    book, ids, version = Book(quantity), set[str](), FIRST_VERSION
    matches: list[Match] = []
    for index, entry in enumerate(records):
        key = f"records[{index}]"
        try:
            command, conditions = _read(entry)
            # A remate that was running during an upgrade has records of two versions, the older first.
            if conditions.version not in range(version, CURRENT_VERSION + 1):
                raise invalid_input(
                    key, gettext_noop("La versión de las reglas es desconocida o ya no regía.")
                )
            version = conditions.version
            outcome = apply(rules, book, command, conditions)
            _take_ids(ids, command)
            if isinstance(command, Restore) and outcome.book.unplaced > quantity:
                raise Refused("PAN-4", Message(gettext_noop("Se repone más de lo que se había colocado.")))
        except Refused as refused:
            raise InvalidInput([InputProblem(f"{key} ({refused.rule})", refused.message)]) from None
        except (AttributeError, KeyError, TypeError):
            raise invalid_input(key, gettext_noop("No es el registro de una operación del remate.")) from None
        book = outcome.book
        matches += outcome.matches
    return Replay(book, matches)


def _read(entry: Any) -> tuple[Command, Conditions]:
    values = {key: from_text(value) if key == "price" else value for key, value in entry["values"].items()}
    rooms = {broker: None if room is None else _figure(room) for broker, room in entry["rooms"].items()}
    conditions = Conditions(
        entry["period"],
        rooms,
        _figure(entry["accrued"]),
        entry.get("version", FIRST_VERSION),
        _figure(entry.get("factor", "1")),
    )
    return COMMANDS[entry["command"]](**values), conditions


def _figure(text: Any) -> Decimal:
    figure: Decimal = from_text(text)
    if decimal_fault(figure):
        raise TypeError("Not a decimal")
    return figure


def _take_ids(taken: set[str], command: Command) -> None:
    """Refuse an id that was ever used. The book cannot do this, since it knows only its open orders."""
    ids = [command.id] if isinstance(command, Buy | Sell | Accept | Cross) else []
    for order_id in [*ids, command.buy_id] if isinstance(command, Cross) else ids:
        if order_id in taken:
            raise checks.repeated(order_id)
        taken.add(order_id)
