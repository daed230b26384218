"""An aviso that passes its checklist can be carried out, whatever orders come. See `tests.faults.drawn`.

DRAWN_AVISOS=200 draws that many for each procedure, and with `-s` prints what became of them. DRAWN_SEED says
from which seed to count, or alone draws that one again.
"""

import os
from collections import Counter

import pytest

from auctions.procedures import all_procedures
from tests.faults.drawn.trial import Trial
from tests.support.offerings import START

FIRST_SEED = int(os.environ.get("DRAWN_SEED", "0"))
IS_REPLAY = "DRAWN_SEED" in os.environ and "DRAWN_AVISOS" not in os.environ
COUNT = int(os.environ.get("DRAWN_AVISOS", "1" if IS_REPLAY else "2"))
# Drawn beyond the count only while nothing has traded.
SPARE_SEEDS = 0 if IS_REPLAY else 10
SEEDS_TO_A_PDF = 40


@pytest.fixture
def traveller(db, settings, time_machine):
    settings.PRORRATA_API_RATE = settings.PRORRATA_API_PUBLIC_RATE = 10**6
    time_machine.move_to(START, tick=False)
    return time_machine


@pytest.mark.parametrize("name", all_procedures())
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
