"""This times the close of a book as large as the largest real one that we know. It runs only on request."""

from tests.benchmarks import close

ORDERS = 1_550_000


def figures(bench):
    return close.large_figures(bench, ORDERS, most_times_for_actas=2 * close.MOST_TIMES_THE_BASELINE)
