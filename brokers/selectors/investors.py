from collections.abc import Iterable
from itertools import chain

from django.db.models import Q, QuerySet

from brokers.domain.access import broker_of
from brokers.domain.identity import possible_numbers
from brokers.models import Broker, Investor, User


def investors_of(viewer: User) -> QuerySet[Investor]:
    """Return the investors of the user's broker. Nobody else may see them."""
    return broker_of(viewer).investors.order_by("search_name", "pk")


def matching(investors: QuerySet[Investor], text: str, country: str) -> QuerySet[Investor]:
    """Filter investors by the words of a name, ignoring accents, or by a document or account number."""
    found = Q(*(Q(search_name__contains=word) for word in Investor.fold(text).split()))
    for number in filter(None, possible_numbers(country, text)):
        found |= Q(document_number__startswith=number)
    return investors.filter(found | Q(custody_account__iexact=text))


def investors_by_number(broker: Broker, texts: Iterable[str]) -> dict[str, Investor]:
    """Map each document number, however it is written, to the broker's investor, active or not."""
    numbers = {text: possible_numbers(broker.market.country, text) for text in set(texts)}
    known = investors_with_numbers(broker, set(chain.from_iterable(numbers.values())))
    return {
        text: known[number]
        for text, candidates in numbers.items()
        for number in reversed(candidates)
        if number in known
    }


def investors_with_numbers(broker: Broker, numbers: Iterable[str]) -> dict[str, Investor]:
    wanted, batch = list(numbers), 900
    return {
        investor.document_number: investor
        for start in range(0, len(wanted), batch)
        for investor in broker.investors.filter(document_number__in=wanted[start : start + batch]).order_by()
    }
