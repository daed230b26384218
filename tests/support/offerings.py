"""`Floor` takes offerings through the real services, on a clock that the test moves."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from stdnum import isin

from auctions.contract.answers import OrderInput
from auctions.contract.procedure import Procedure
from auctions.contract.terms.common import Terms
from auctions.models import Award, Issuer, Security
from auctions.procedures.panama.common import confirm_immobilisation
from auctions.selectors import schedule
from auctions.services import drafts, orders, publication, scheduler
from brokers.lib.evidence.canonical import plain
from tests.support.api import Api

LIMA = ZoneInfo("America/Lima")
# A Monday. The usual offering opens on Thursday of the next week, which is a trading day in all four markets.
START = datetime(2026, 8, 10, 15, tzinfo=UTC)
OPENING_DAY = date(2026, 8, 20)
SHARE = {
    "kind": "capital_share",
    "name": "Acciones comunes",
    "nominal_value": Decimal(1),
    "outstanding": 1_000_000,
}
BOND = {
    "kind": "corporate_bond",
    "name": "Bonos corporativos",
    "nominal_value": Decimal(1000),
    "coupons_a_year": 2,
    "issue_date": date(2026, 8, 24),
    "maturity_date": date(2031, 8, 24),
}
BOOK_BUILDING = {"segments": [{"name": "afp"}, {"name": "seguros"}]}


class Floor:
    """A floor (as in trading floor) runs one market's offerings, with defaults for all that a test omits.

    `draft`, `published` and `open` each return a new offering in that phase. By default it is an auction of
    1,000 shares on OPENING_DAY, which closes at 13:00 and is adjudicated at 14:00. Get a floor from the
    `floor` fixture for Lima, or from `floor_of(cast)`.
    """

    def __init__(self, cast, traveller):
        self.cast, self.market, self._traveller = cast, cast.market, traveller

    def at(self, hour, minute=0, day=OPENING_DAY):
        """Return this time in the market's zone."""
        return datetime(day.year, day.month, day.day, hour, minute, tzinfo=self.market.zone)

    def travel(self, moment):
        """Move the clock without running the scheduler."""
        self._traveller.move_to(moment)

    def run_until(self, moment, *offerings):
        """Move the clock, run every step that is due, and refresh these offerings."""
        self.travel(moment)
        for offering_id in scheduler.due_offerings():
            scheduler.run_due_steps(offering_id)
        for offering in offerings:
            offering.refresh_from_db()

    def next_step(self, offering):
        """Move the clock just past the offering's next step, run what is due, and return the offering."""
        offering.refresh_from_db()
        self.run_until(schedule.next_step(offering).at + timedelta(seconds=1), offering)
        return offering

    def security(self, template=SHARE, **changes):
        """Register a new fictitious security, from SHARE or BOND with these changes."""
        issuer, _ = Issuer.objects.get_or_create(
            market=self.market, tax_id="20000000019", defaults={"name": "Emisora Ficticia S.A."}
        )
        issuer.officers.add(self.cast.issuer)
        number = Security.objects.count() + 1
        stem = f"{self.market.country}FIC{number:06d}"
        usual = {"symbol": f"FIC{number}", "isin": stem + isin.calc_check_digit(stem), "issuer": issuer}
        usual |= {"currency": self.market.currencies[0], "is_registered": True, "is_listed": True}
        return Security.objects.create(**usual | template | changes)

    def draft(self, procedure="bvl_auction", security=None, **terms):
        usual = {
            "quantity": 1000,
            "agent_officers": "Gerencia de Colocaciones",
            "opens_at": self.at(9, 30 if self.market.code == "BVP" else 0),
            "closes_at": self.at(13),
            "adjudicates_at": self.at(14),
            "settles_on": date(2026, 8, 24),
            "prospectus_exemption": "Oferta ficticia, de prueba.",
        }
        usual |= BOOK_BUILDING if procedure == "bvl_book_building" else {}
        return drafts.draft_offering(
            procedure, security or self.security(), usual | terms, actor=self.cast.colocador
        )

    def published(self, *arguments, **terms):
        offering = self.draft(*arguments, **terms)
        publication.submit_aviso(offering, actor=self.cast.colocador)
        publication.approve_aviso(offering, actor=self.cast.exchange)
        return offering

    def open(self, *arguments, **terms):
        offering = self.published(*arguments, **terms)
        if self.market.code == "BVP":
            self.immobilise(offering)
        return self.next_step(offering)

    def immobilise(self, offering):
        """Have the depository confirm that it holds the offered securities, as Panama requires."""
        confirm_immobilisation(
            offering, actor=self.cast.depository, quantity=Terms.of(offering).most_offered, account="CTA"
        )

    def act(self, offering, name, by, **values):
        """Post an action to the API as the user `by`, refresh the offering, and return the response."""
        answer = Api(by).post(f"offerings/{offering.code}/actions/{name}/", plain(values))
        offering.refresh_from_db()
        return answer

    def awards(self, offering):
        """Return the quantity and price awarded to each order, in entry order."""
        found = Award.objects.filter(adjudication__offering=offering).order_by("pk")
        return [(award.quantity, award.price and f"{award.price:.2f}") for award in found]

    def order(self, offering, quantity, price=None, by=None, **options):
        """Enter an order, by default as the cast's `broker`, adding an investor and segment if needed."""
        actor = by or self.cast.broker
        if Procedure.of(offering).needs_investor(offering):
            options.setdefault("investor", self.cast.investor(actor))
        if Terms.of(offering).segment_names:
            options.setdefault("segment", Terms.of(offering).segment_names[0])
        order = OrderInput(quantity, None if price is None else Decimal(price), **options)
        return orders.enter_order(offering, order, actor=actor)
