"""The regulator follows one participant, an investor or a broker, across offerings.

An investor is known to it only by an order that it may see, or by a share of a trade. A client who was
registered just to bid in a sealed book is not found, since the match alone would give the bid away.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db.models import F, Q, QuerySet, TextChoices, TextField, Value
from django.db.models.functions import Cast, Replace
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from auctions.contract.answers import Cost
from auctions.domain.cash import stored_cost
from auctions.models import Alert, Award, Offering, OrderVersion
from auctions.selectors.alerts import alerts_for
from auctions.selectors.awards import awards_by_order
from auctions.selectors.orders import SeenOrder
from auctions.selectors.orders.across_books import MarketReader, with_something_awarded
from brokers.domain.identity import tidy
from brokers.lib.persons import person_of
from brokers.lib.refusals import Refusal
from brokers.models import Broker, Investor
from brokers.selectors.investors import matching
from brokers.selectors.persons import by_person, identities_spelt, might_be, same_persons
from settlement.models import ClientShare, Trade
from settlement.selectors.trades import in_full, trades_for

MOST_FOUND = 500


class Section(TextChoices):
    ORDERS = "orders", _("Órdenes")
    AWARDS = "awards", _("Adjudicaciones")
    CANCELLATIONS = "cancellations", _("Cancelaciones")
    TRADES = "trades", _("Operaciones")
    DEFAULTS = "defaults", _("Incumplimientos")
    ALERTS = "alerts", _("Alertas")


ORDER_SECTIONS = (Section.ORDERS, Section.AWARDS, Section.CANCELLATIONS)


@dataclass(frozen=True)
class OrderRow:
    offering: Offering
    order: SeenOrder
    award: Award | None
    cost: Cost | None


@dataclass(frozen=True)
class TradeRow:
    """The quantity and the cash are the participant's part, which is less than a trade that was split."""

    trade: Trade
    quantity: Decimal
    cash: Decimal


@dataclass(frozen=True)
class Participant(ABC):
    reader: MarketReader

    @property
    @abstractmethod
    def name(self) -> str: ...

    @abstractmethod
    def _in_orders(self) -> Q: ...

    @abstractmethod
    def _in_trades(self) -> Q: ...

    @abstractmethod
    def _at_fault(self) -> Q: ...

    @abstractmethod
    def _alerts(self) -> QuerySet[Alert]: ...

    def _shares(self) -> QuerySet[ClientShare]:
        return ClientShare.objects.none()

    def rows(self, section: Section) -> QuerySet[Any]:
        """Return a section's rows, latest first, each with its moment as `at`. Pass a page to `show`."""
        rows: QuerySet[Any]
        if section in ORDER_SECTIONS:
            rows = self._orders(section).annotate(at=F("received_at"))
        elif section == Section.ALERTS:
            rows = self._alerts().defer("evidence").annotate(at=F("raised_at"))
        else:
            is_theirs = self._at_fault() if section == Section.DEFAULTS else self._in_trades()
            trades = in_full(trades_for(self.reader.user).filter(is_theirs))
            rows = trades.select_related("default__defaulter", "default__auction").annotate(at=F("traded_at"))
        return rows.order_by("-at", "-pk")

    def show(self, section: Section, rows: Iterable[Any]) -> list[Any]:
        page = list(rows)
        if section in ORDER_SECTIONS:
            return self._order_rows(page)
        return page if section == Section.ALERTS else self._trade_rows(page)

    def _orders(self, section: Section) -> QuerySet[OrderVersion]:
        orders = (
            self.reader.versions().filter(self._in_orders()).current().select_related("broker", "investor")
        )
        if section == Section.CANCELLATIONS:
            return orders.filter(status=OrderVersion.Status.CANCELLED)
        return with_something_awarded(orders) if section == Section.AWARDS else orders

    def _order_rows(self, versions: list[OrderVersion]) -> list[OrderRow]:
        awards, rows = awards_by_order(versions), []
        for offering, order in self.reader.show_all(versions):
            award = awards.get(order.id)
            rows.append(OrderRow(offering, order, award, stored_cost(award) if award else None))
        return rows

    def _trade_rows(self, trades: list[Trade]) -> list[TradeRow]:
        shares, rows = list(self._shares().filter(trade__in=[trade.pk for trade in trades])), []
        for trade in trades:
            parts: list[Any] = [share for share in shares if share.trade_id == trade.pk] or [trade]
            quantity = sum((part.quantity for part in parts), Decimal(0))
            rows.append(TradeRow(trade, quantity, sum((part.cash for part in parts), Decimal(0))))
        return rows


@dataclass(frozen=True)
class Firm(Participant):
    broker: Broker

    @property
    def name(self) -> str:
        return self.broker.name

    def _in_orders(self) -> Q:
        return Q(broker=self.broker)

    def _in_trades(self) -> Q:
        return Q(buyer=self.broker) | Q(seller=self.broker)

    def _at_fault(self) -> Q:
        return Q(default__defaulter=self.broker)

    def _alerts(self) -> QuerySet[Alert]:
        """Return the alerts about the firm, and those with an order of its own among their evidence."""
        # SQLite cannot search a JSON list, but both databases write one out alike.
        alerts = alerts_for(self.reader.user).alias(evidence_text=Cast("evidence", TextField()))
        code = self.broker.code
        return alerts.filter(Q(subject=code) | Q(evidence_text__contains=f'"broker": "{code}"'))


@dataclass(frozen=True)
class Person(Participant):
    """A person is a client of one broker or of several, each of which has its own row."""

    registrations: list[Investor]

    @property
    def id(self) -> int:
        return self.registrations[0].pk

    @property
    def name(self) -> str:
        return self.registrations[0].name

    def _in_orders(self) -> Q:
        return Q(investor__in=self.registrations)

    def _shares(self) -> QuerySet[ClientShare]:
        return ClientShare.objects.filter(investor__in=self.registrations)

    def _in_trades(self) -> Q:
        return Q(investor__in=self.registrations) | Q(pk__in=self._shares().values("trade"))

    def _at_fault(self) -> Q:
        """Match the defaults of the client's side, unless this person's share of the trade was settled."""
        unsettled = self._shares().filter(is_settled=False).values("trade")
        is_theirs = Q(investor__in=self.registrations) | Q(pk__in=unsettled)
        return is_theirs & Q(default__buyer_failed=F("client_buys"))

    def _alerts(self) -> QuerySet[Alert]:
        country = self.reader.market.country
        spellings = {person_of(each.identity, country) for each in self.registrations}
        return alerts_for(self.reader.user).filter(subject__in=spellings)


def firm_or_404(reader: MarketReader, code: str) -> Firm:
    return Firm(reader, get_object_or_404(reader.market.brokers, code=code))


def person_or_404(reader: MarketReader, investor_id: int) -> Person:
    """Return the person behind any one of their rows. A hidden row answers just as a missing one does."""
    investors, country = _investors(reader), reader.market.country
    identities = [get_object_or_404(investors, pk=investor_id).identity]
    registrations = same_persons(
        _known(reader, investors.filter(might_be(identities, country))), identities, country
    )
    if investor_id not in [each.pk for each in registrations]:
        raise Http404
    return Person(reader, registrations)


def find_persons(reader: MarketReader, text: str) -> list[Person]:
    """Find people by any part of a name or a document, or by any spelling of a whole document.

    Each comes with only the rows that matched.
    """
    investors, country = _investors(reader), reader.market.country
    unhyphenated = investors.alias(bare=Replace("document_number", Value("-"))).filter(bare=tidy(text))
    found = list(_known(reader, matching(investors, text, country) | unhyphenated)[: MOST_FOUND + 1])
    if len(found) > MOST_FOUND:
        raise Refusal(
            _("Coinciden demasiados inversionistas. Escriba más del nombre o del documento."), field="search"
        )
    if identities := identities_spelt(text, country):
        found += same_persons(
            _known(reader, investors.filter(might_be(identities, country))), identities, country
        )
    return [Person(reader, rows) for rows in by_person(dict.fromkeys(found), country)]


def _investors(reader: MarketReader) -> QuerySet[Investor]:
    return Investor.objects.filter(broker__market=reader.market).order_by()


def _known(reader: MarketReader, investors: QuerySet[Investor]) -> QuerySet[Investor]:
    with_orders = reader.versions().filter(investor__in=investors).values("investor")
    with_shares = ClientShare.objects.filter(investor__in=investors).order_by().values("investor")
    known = Investor.objects.filter(pk__in=with_orders.union(with_shares))
    return known.select_related("broker").order_by("search_name", "pk")
