from brokers.models import Counter, Market


def lock_market(market: Market) -> None:
    """One lock for all of a market's counters and its own chain, and the last lock to be taken."""
    Market.objects.select_for_update(no_key=True).values_list("pk").get(pk=market.pk)


def take_numbers(market: Market, series: str, count: int = 1) -> range:
    """The next numbers of a series. A rollback gives them back, so the series has no gaps."""
    lock_market(market)
    counter, _created = Counter.objects.get_or_create(market=market, series=series)
    numbers = range(counter.last + 1, counter.last + count + 1)
    counter.last += count
    counter.save(update_fields=["last"])
    return numbers


def continue_after(market: Market, series: str, last: int) -> None:
    """For a series that another system also draws on. It never goes back."""
    lock_market(market)
    counter, _created = Counter.objects.get_or_create(market=market, series=series)
    counter.last = max(counter.last, last)
    counter.save(update_fields=["last"])
