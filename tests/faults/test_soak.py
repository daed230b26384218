"""A few of the soak test's faults run here. Their evidence is then spoiled, to show that it can fail."""

from decimal import Decimal

import pytest

from tests.faults.soak.cluster import TARGETS
from tests.faults.soak.hand import FREEZE, KILL, KILL_CHILD, KINDS, LONG_FREEZE, Fault, draw_faults
from tests.faults.soak.run import soak

FEW = [
    Fault("web 1", LONG_FREEZE, 1, 4.5, 0),
    Fault("redis", KILL, 0.2, 0, 0),
    Fault("phases 2", KILL_CHILD, 0.2, 0, 0),
    Fault("phases 1", FREEZE, 0.2, 1, 0),
    Fault("postgresql", KILL, 0.2, 0, 0),
]


def test_a_seed_fixes_the_faults_and_they_reach_every_target_in_every_way():
    faults = draw_faults(200, seed=1)
    assert faults == draw_faults(200, seed=1) != draw_faults(200, seed=2)
    assert ({each.target for each in faults}, {each.kind for each in faults}) == (set(TARGETS), set(KINDS))


@pytest.mark.postgresql
@pytest.mark.postgresql_programs
def test_a_few_faults_lose_nothing_and_the_checker_would_have_noticed(tmp_path):
    # Longer books mean fewer of them, and their PDFs are most of the cost.
    outcome = soak(FEW, 1, tmp_path, open_seconds=14)
    assert (outcome.problems(), outcome.dealt.total()) == ([], len(FEW))

    for words, spoiled in spoilings(outcome):
        assert any(words in problem for problem in spoiled.problems()), words


def spoilings(outcome):
    """Yield the outcome with one thing wrong in each way, after the words that must be said of it."""
    offering = max(outcome.offerings, key=lambda each: len(each.orders))
    told = next(each for each in outcome.sent if each.code == offering.code and each.status == 201)
    order = next(each for each in offering.orders if each.reference == told.reference)
    rest = [each for each in offering.orders if each != order]

    def stored(**changes):
        return outcome._replace(offerings=[offering._replace(**changes)], closes={offering.code: close})

    def answered(**changes):
        return outcome._replace(
            sent=[told._replace(**changes) if each is told else each for each in outcome.sent]
        )

    close = outcome.closes[offering.code]
    assert stored().problems() == []
    yield "acknowledged and is lost", stored(orders=rest)
    yield "is doubled", stored(orders=[order, order, *rest])
    yield "not what was acknowledged", stored(orders=[order._replace(price=Decimal(1)), *rest])
    yield "entered late", stored(orders=[order._replace(received_at=close + 0.001), *rest])
    yield "never sent", stored(orders=[order._replace(reference="stranger"), *offering.orders])
    yield "refused and is in the book", answered(status=400, tries=1, was_answered_early=False)
    yield "wrongly refused", answered(status=400, was_answered_early=True)
    yield "did not end once", stored(results=2)
    yield "did not end once", stored(phase="closed")
    yield "did not end once", stored(events=[*offering.events, "book.closed"])
    yield (
        "awards do not follow",
        stored(awards=[(key, 0, price) for key, _quantity, price in offering.awards]),
    )
    yield "trades are not its awards", stored(traded=offering.traded * 2)
    yield "dossier is unsound", stored(dossier="NOT VERIFIED.")
    yield "offering is lost", outcome._replace(offerings=[])
    yield "/readyz", outcome._replace(is_well=False)
