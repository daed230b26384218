from collections.abc import Iterable
from itertools import chain

from django.db.models import Q, QuerySet

from brokers.domain.access import broker_of
from brokers.domain.identity import possible_numbers
from brokers.models import Broker, Investor, User


def investors_of(viewer: User) -> QuerySet[Investor]:
    """A broker's clients are known to that broker alone."""
    return broker_of(viewer).investors.order_by("search_name", "pk")


def matching(investors: QuerySet[Investor], text: str, country: str) -> QuerySet[Investor]:
    """By the words of a name, whatever their accents, or by a document's or an account's number."""
    found = Q(*(Q(search_name__contains=word) for word in Investor.fold(text).split()))
    for number in filter(None, possible_numbers(country, text)):
        found |= Q(document_number__startswith=number)
    return investors.filter(found | Q(custody_account__iexact=text))


def investors_by_number(broker: Broker, texts: Iterable[str]) -> dict[str, Investor]:
    """Each text that names one of the broker's investors, active or not, however the number is written."""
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
