"""This module gives a drawn aviso a second series, and carries both out with random orders and incidents."""

from auctions.contract.procedure import Procedure
from auctions.contract.terms.common import Terms
from auctions.domain.series import OWN_TERMS
from auctions.models import Document, Offering
from auctions.services.series import SAME_STAGE
from tests.faults.drawn.orders import OrderDrawer
from tests.faults.drawn.running import Run
from tests.faults.drawn.securities import new_identity
from tests.faults.drawn.trial import Trial

SHARED = ("opens_at", "closes_at", "adjudicates_at", "settles_on", "shared_ceiling")


class SeriesRun(Run):
    """Either series' run moves the whole deal. After every request, the two must still be in step."""

    twin = None

    def send(self, user, method, path, body=None):
        answer = super().send(user, method, path, body)
        self.assert_in_step()
        return answer

    def wait_until(self, moment, naps=False):
        super().wait_until(moment, naps)
        self.assert_in_step()

    def assert_in_step(self):
        self.twin.offering.refresh_from_db()
        one, other = (
            [SAME_STAGE.get(each.phase, each.phase), *(each.stated_terms[name] for name in SHARED)]
            for each in (self.offering, self.twin.offering)
        )
        assert one == other, "The series drifted apart."

    def enter(self):
        Run.enter(self.chance.choice([self, self.twin]))

    def act(self):
        Run.act(self.chance.choice([self, self.twin]))

    def do_what_is_awaited(self, names=None):
        for run in (self, self.twin):
            Run.do_what_is_awaited(run, names)

    def get_unstuck(self):
        Run.do_what_is_awaited(self.twin)
        super().get_unstuck()

    def instruct(self):
        if desk := Procedure.of(self.offering).desk(self.offering):
            user = getattr(self.cast, desk.roles[0])
            self.callers.visit(user, f"/ofertas/{self.offering.code}/mesa/series/")
            assert self.send(user, "post", "instructions/", self.orders.instruction()) is None
            any(self.send(user, "post", "series/instructions/", self.joint_choice()) for _ in range(8))

    def joint_choice(self):
        def choice(run):
            drawn = {name: value for name, value in run.orders.instruction().items() if name != "note"}
            return {"is_void": True} if self.chance.random() < 0.2 else drawn

        return {
            "series": {run.offering.series_name: choice(run) for run in (self, self.twin)},
            "note": "Ficticio.",
        }


class SeriesTrial(Trial):
    def carry_out_aviso(self, code, charges):
        second = self._add_series(Offering.objects.get(code=code))
        if second is None:
            return
        runs = [SeriesRun(self.callers, each, self.chance) for each in (code, second.code)]
        self.run, twin = runs[1].twin, runs[0].twin = runs
        self.run.publish()
        twin.orders = OrderDrawer(self.floor, twin.offering, self.chance)
        self.run.carry_out()
        for run in runs:
            run.settle()
        for run in runs:
            run.offering.refresh_from_db()
        self.check(runs, charges)
        results = [result for run in runs for result in run.offering.adjudications.all()]
        assert len(results) in (0, 2)
        assert sum(result.allocated for result in results) <= Terms.of(twin.offering).shared_ceiling
        actas = Document.objects.filter(kind="acta", offering__placement=twin.offering.placement_id)
        assert len(set(actas.values_list("number"))) == len(results) // 2

    def _add_series(self, first):
        """Add a series like the first and submit both. Return None if the checklist refuses that."""
        security, terms = first.registered_security, Terms.of(first)
        security.pk, security._state.adding = None, True
        for name, value in new_identity(first.market).items():
            setattr(security, name, value)
        security.save()

        def send(offering, method, path, body=None):
            return self.callers.send(
                self.floor.cast.colocador, method, f"offerings/{offering.code}/{path}", body
            )

        assert send(first, "post", "actions/withdraw_aviso/")
        assert send(first, "post", "actions/add_series/", {"security": security.isin})
        first.refresh_from_db()
        second = first.all_series()[1]
        own = {name: value for name, value in self.drafter.aviso.terms().items() if name in OWN_TERMS}
        ceilings = [terms.most_offered, terms.most_offered * 3 // 2, *[2 * terms.quantity] * 2]
        for ceiling in (self.chance.choice(ceilings), 2 * terms.most_offered):
            if send(second, "patch", "", own | {"shared_ceiling": ceiling}) and send(
                second, "post", "actions/submit_aviso/"
            ):
                return second
        return None
