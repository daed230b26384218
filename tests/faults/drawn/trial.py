"""A trial takes one seed's offering from its draft to the checker, and describes it if it fails."""

import json
import logging
import random
from contextlib import contextmanager, nullcontext
from datetime import UTC, datetime, timedelta

from django.db import transaction

from auctions.selectors.securities import DATES_AND_ISIN
from brokers.lib import clock
from brokers.models import Failure
from tests.faults.drawn import checker
from tests.faults.drawn.avisos import Drafter
from tests.faults.drawn.callers import Callers, as_json
from tests.faults.drawn.reading import documents_as_html, read_outcome
from tests.faults.drawn.running import Run
from tests.support.offerings import Floor
from tests.support.people import Cast

TEST_FILE = "tests/faults/test_drawn_offerings.py"
FIRST_DAY = datetime(2026, 8, 1, tzinfo=UTC)
MINUTES_IN_TWO_YEARS = 2 * 365 * 24 * 60
CHARGES = {"exchange_fee_percent": ("0", "0.0135"), "tax_percent": ("0", "18")}


class LocalFloor(Floor):
    def now(self):
        return clock.now().astimezone(self.market.zone)

    def travel(self, moment):
        # Given a zone, time_machine would make it the whole process's.
        super().travel(moment.astimezone(UTC))


@contextmanager
def failing_on_logged_errors():
    """Fail on any logged error, since the scheduler and periodic tasks catch their exceptions."""

    class Collector(logging.Handler):
        def emit(self, record):
            errors.append(record)

    errors, handler = [], Collector(logging.ERROR)
    logging.getLogger().addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger().removeHandler(handler)
        if errors:
            raise errors[0].exc_info[1] if errors[0].exc_info else AssertionError(errors[0].getMessage())


class Trial:
    """`outcome` stays None if no version of the aviso passed the checklist."""

    def __init__(self, procedure, seed, traveller):
        self.procedure, self.seed, self.chance = procedure, seed, random.Random(f"{procedure.name} {seed}")
        self.floor = LocalFloor(Cast(procedure.market), traveller)
        self.callers = Callers(self.floor)
        self.drafter = Drafter(self.callers, procedure, self.chance)
        self.run = self.outcome = None

    def carry_out(self, *, prints_pdfs=False):
        """Run the trial and roll it back, so that a seed gives the same offering alone as among others."""
        printing = nullcontext() if prints_pdfs else documents_as_html()
        try:
            with transaction.atomic(), printing, failing_on_logged_errors():
                self._draw_and_check()
                transaction.set_rollback(True)
        except Exception as error:
            error.add_note(self.story())
            raise

    def _draw_and_check(self):
        self.floor.travel(FIRST_DAY + timedelta(minutes=self.chance.randrange(MINUTES_IN_TWO_YEARS)))
        charges = self._set_charges()
        code = self.drafter.submit()
        if code is not None:
            self.carry_out_aviso(code, charges)

    def carry_out_aviso(self, code, charges):
        self.run = Run(self.callers, code, self.chance)
        self.run.publish()
        self.run.carry_out()
        self.run.settle()
        self.check([self.run], charges)

    def check(self, runs, charges):
        outcomes = [self._outcome_of(run, charges) for run in runs]
        self.outcome = outcomes[0]
        assert not Failure.objects.exists()
        checker.check(*outcomes)

    def _outcome_of(self, run, charges):
        aviso = self.drafter.aviso
        # The aviso or a correction may have moved the security's dates.
        registered = run.offering.registered_security.snapshot()
        placed = aviso.security | {name: registered[name] for name in DATES_AND_ISIN}
        securities = {each["isin"]: each for each in (placed, *aviso.other_securities.values())}
        return read_outcome(run) | {"securities": securities, "charges": charges}

    def _set_charges(self):
        charges = {name: self.chance.choice(values) for name, values in CHARGES.items()}
        for name, value in charges.items():
            change = {"value": value, "effective_from": self.floor.now().date()}
            if value != "0":
                assert self.callers.send(
                    self.floor.cast.exchange, "post", f"market/settings/{name}/changes/", change
                )
        return charges

    def story(self):
        aviso, name = self.drafter.aviso, self.procedure.name
        terms = {term: value for term, value in aviso.terms().items() if value is not None} if aviso else {}
        short = {term: value[:40] if isinstance(value, str) else value for term, value in terms.items()}
        return "\n".join(
            [
                f"To draw it again: DRAWN_SEED={self.seed} pytest {TEST_FILE} -k {name}",
                f"Security: {json.dumps(aviso and aviso.security, ensure_ascii=False)}",
                f"Aviso: {json.dumps(as_json(short), ensure_ascii=False)}",
                *self.callers.history,
            ]
        )
