from brokers.models import Counter, Market


def lock_market(market: Market) -> None:
    """Lock the market's counters and audit chain until the transaction ends.

    Take this lock after any offering's or limit's, so that no two transactions wait for each other.
    """
    Market.objects.select_for_update(no_key=True).values_list("pk").get(pk=market.pk)


def take_numbers(market: Market, series: str, count: int = 1) -> range:
    """Take the next numbers of a series. A rollback gives them back, so the series has no gaps."""
    lock_market(market)
    counter, _created = Counter.objects.get_or_create(market=market, series=series)
    numbers = range(counter.last + 1, counter.last + count + 1)
    counter.last += count
    counter.save(update_fields=["last"])
    return numbers


def continue_after(market: Market, series: str, last: int) -> None:
    """Advance a series past a number that another system has used. The series never goes back."""
    lock_market(market)
    counter, _created = Counter.objects.get_or_create(market=market, series=series)
    counter.last = max(counter.last, last)
    counter.save(update_fields=["last"])
