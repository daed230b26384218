"""An aviso that passes its checklist can be carried out, whatever orders come. See `tests.faults.drawn`.

DRAWN_AVISOS=200 draws that many for each procedure, and with `-s` prints what became of them. DRAWN_SEED says
from which seed to count, or alone draws that one again.
"""

import os
from collections import Counter
from copy import deepcopy
from decimal import Decimal

import pytest

from auctions.contract.procedure import all_procedures
from tests.faults.drawn import checker
from tests.faults.drawn.series import SeriesTrial
from tests.faults.drawn.trial import Trial
from tests.support.offerings import START
from tests.support.series import PROCEDURES

FIRST_SEED = int(os.environ.get("DRAWN_SEED", "0"))
IS_REPLAY = "DRAWN_SEED" in os.environ and "DRAWN_AVISOS" not in os.environ
COUNT = int(os.environ.get("DRAWN_AVISOS", "1" if IS_REPLAY else "2"))
# Drawn beyond the count only while nothing has traded.
SPARE_SEEDS = 0 if IS_REPLAY else 10
SEEDS_TO_A_PDF = 40


@pytest.fixture
def traveller(db, settings, time_machine):
    """Raise the API's rate limits, stop the clock at START, and return what moves it."""
    settings.PRORRATA_API_RATE = settings.PRORRATA_API_PUBLIC_RATE = 10**6
    time_machine.move_to(START, tick=False)
    return time_machine


@pytest.mark.parametrize("name", all_procedures())
@pytest.mark.slow
def test_an_aviso_that_passes_its_checklist_is_carried_out(traveller, name):
    counts, actions, failures = Counter(), Counter(), []
    pdf_seed = 4 * list(all_procedures()).index(name) % SEEDS_TO_A_PDF
    for seed in range(FIRST_SEED, FIRST_SEED + COUNT + SPARE_SEEDS):
        if counts["drawn"] >= COUNT and (counts["trades"] or failures):
            break
        trial = Trial(all_procedures()[name], seed, traveller)
        try:
            trial.carry_out(prints_pdfs=seed % SEEDS_TO_A_PDF == pdf_seed)
        except Exception as error:
            failures.append(error)
        counts.update(drawn=1, versions=trial.drafter.checked, passed=int(trial.run is not None))
        if trial.outcome:
            counts.update({trial.outcome["phase"]: 1, "trades": len(trial.outcome["trades"])})
            actions.update(trial.run.done)
    print(f"\n{name}: {dict(counts)}, failed: {len(failures)}\n  actions: {dict(actions.most_common())}")
    if failures:
        raise ExceptionGroup(f"{len(failures)} of {counts['drawn']} drawn offerings failed", failures)
    assert IS_REPLAY or (counts["passed"] and counts["trades"]), "No aviso passed and went on to settle."


# Each costs two offerings, so the other procedures are drawn only on request.
@pytest.mark.parametrize(
    "name", PROCEDURES if {"DRAWN_AVISOS", "DRAWN_SEED"} & set(os.environ) else PROCEDURES[:1]
)
@pytest.mark.slow
def test_a_drawn_aviso_of_two_series_is_carried_out_as_one(traveller, name):
    counts = Counter()
    for seed in range(FIRST_SEED, FIRST_SEED + COUNT + SPARE_SEEDS):
        if seed - FIRST_SEED >= COUNT // 2 and counts["adjudicated"]:
            break
        trial = SeriesTrial(all_procedures()[name], seed, traveller)
        trial.carry_out()
        counts[trial.outcome["phase"] if trial.outcome else "refused"] += 1
    print(f"\n{name}, two series: {dict(counts)}")
    assert IS_REPLAY or counts["adjudicated"], "No aviso passed and was adjudicated."


def first_settled_outcome(traveller):
    for seed in range(20):
        trial = Trial(all_procedures()["bvl_auction"], seed, traveller)
        trial.carry_out()
        if trial.outcome and {trade["status"] for trade in trial.outcome["trades"]} == {"settled"}:
            return trial.outcome
    raise AssertionError("No drawn auction settled.")


def add(record, name, amount):
    record[name] = str(Decimal(record[name]) + amount)


def test_the_checker_objects_to_each_kind_of_wrong_outcome(traveller):
    outcome = first_settled_outcome(traveller)
    spoilers = {
        "a final phase": lambda deal: setattr(deal, "phase", "closed"),
        "whole securities": lambda deal: (
            deal.security.update(kind="bond", nominal_value="999983"),
            deal.terms.update(counted_in="nominal"),
        ),
        "within its order": lambda deal: deal.winners[0].update(quantity=10**18),
        "within the offer": lambda deal: deal.terms.update(ceiling=deal.winners[0]["quantity"] - 0.5),
        "the result adds up": lambda deal: deal.rounds[0].update(allocated=0),
        "one trade for each": lambda deal: deal.trades.pop(),
        "settled": lambda deal: deal.trades[0].update(status="pending"),
        "costs what was awarded": lambda deal: add(deal.trades[0], "cash", 1),
        "quantity times price": lambda deal: (
            add(deal.trades[0], "cash", 1),
            add(deal.winners[0], "amount", 1),
        ),
        "statements differ": lambda deal: deal.statements.clear(),
    }
    for objection, spoil in spoilers.items():
        deal = checker.Deal(**deepcopy(outcome))
        spoil(deal)
        with pytest.raises(AssertionError, match=objection):
            checker.check(vars(deal))
