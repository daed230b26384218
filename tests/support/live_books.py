"""These helpers open a P1 auction, and count what an order reads of a live book."""

from contextlib import contextmanager
from decimal import Decimal
from types import SimpleNamespace

from django.db import connection

from auctions.procedures.lima import p1


def open_p1(floor, quantity=1000, **terms):
    """Return a P1 auction that runs from 15:30 to 16:00 and has just started, with a base of 10."""
    times = {"opens_at": floor.at(15, 30), "closes_at": floor.at(16)}
    offering = floor.open("bvl_p1", base=Decimal(10), quantity=quantity, **times | terms)
    announced = {"seller": offering.colocador.code, "symbol": offering.security.symbol, "base": 10}
    p1.open_room(offering, actor=floor.cast.exchange, quantity=quantity, **announced)
    return offering


@contextmanager
def counting_reads():
    """Count the block's queries, and the rows that they return. Each SELECT is run twice, to count them."""
    counted = SimpleNamespace(queries=0, rows=0)

    def count(execute, statement, values, many, context):
        counted.queries += "SAVEPOINT" not in statement
        if statement.startswith("SELECT"):
            execute(statement, values, many, context)
            counted.rows += len(context["cursor"].fetchall())
        return execute(statement, values, many, context)

    with connection.execute_wrapper(count):
        yield counted
