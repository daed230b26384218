"""A row of a file of orders may name its investor by document, by name, or by both."""

from collections.abc import Iterator
from functools import cache

from django.utils.translation import gettext_lazy as _

from brokers.lib.tables import Table
from brokers.lib.tables.contents import is_document
from brokers.lib.tables.headings import Fit
from brokers.lib.tables.messages import Message, gettext_noop, listed
from brokers.lib.tables.order_columns import INVESTOR, INVESTOR_NAME
from brokers.lib.text import Text, fill
from brokers.models import Broker, Investor
from brokers.selectors.investors import investors_by_number, investors_called

Fault = tuple[str, Text]
"""A fault is a column's name and what is wrong in it."""
MANY_NAMES = 500
UNKNOWN_NAMES = gettext_noop(
    "Estos nombres no son de inversionistas registrados, y sus órdenes entran sin inversionista: %(names)s."
)


class Clients:
    def __init__(self, broker: Broker, table: Table, *, are_required: bool) -> None:
        documents, names = table.values[INVESTOR.name], table.values[INVESTOR_NAME.name]
        self._by_number = investors_by_number(broker, set(documents) - {"", None})
        folded = cache(lambda name: name.lower() if name.isascii() else Investor.fold(name))
        pairs = set(zip(documents, names, strict=True)) if any(names) else set()
        wanted = {
            name
            for document, name in pairs
            if name
            and (document not in self._by_number or self._by_number[document].search_name != folded(name))
        }
        if len(wanted) > MANY_NAMES:
            registered = set(broker.investors.values_list("search_name", flat=True))
            wanted = {
                name for name in wanted if " ".join(folded(name).split()) in registered or is_document(name)
            }
        self._by_name = investors_called(broker, wanted)
        # Under `Nombre` may stand anyone, such as an adviser. Under `Cliente` stands an investor.
        self._must_be_known = are_required or any(
            each.meaning
            and each.meaning.name == INVESTOR_NAME.name
            and (each.fit >= Fit.NAMED or each.answer)
            for each in table.file_columns
        )
        self._unknown: dict[str, None] = {}

    def find(self, document: str, name: str) -> tuple[Investor | None, Fault | None]:
        """Return the row's investor, if it names one, and any fault."""
        named = self._by_name.get(name, [])
        if document:
            investor = self._by_number.get(document)
            if investor is None:
                return None, (
                    INVESTOR.name,
                    _("No tiene un inversionista con ese documento. Regístrelo primero."),
                )
            if named and investor not in named:
                message = _("Ese documento es de «%(name)s», y el nombre es de otro de sus inversionistas.")
                return None, (INVESTOR_NAME.name, fill(message, name=investor.name))
            return investor, None
        if len(named) > 1:
            message = _("Varios de sus inversionistas se llaman así. Indique su documento.")
            return None, (INVESTOR_NAME.name, message)
        if name and not named and self._must_be_known:
            message = _("No tiene un inversionista con ese nombre exacto. Indique su documento o regístrelo.")
            return None, (INVESTOR_NAME.name, message)
        if name and not named:
            self._unknown[name] = None
        return (named[0] if named else None), None

    def notes(self) -> Iterator[Message]:
        if self._unknown:
            yield Message(UNKNOWN_NAMES, names=listed(list(self._unknown)))
