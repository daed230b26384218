"""These samples show a bond repaid in parts, a floater, a bill and an indexed bond."""

from datetime import timedelta
from decimal import Decimal

from dateutil.relativedelta import relativedelta

from auctions.contract.terms import Terms
from auctions.models.decisions import Choice
from auctions.samples.stage import Stage
from auctions.services import instructions


def build(stage: Stage) -> None:
    _repaid_in_parts(stage)
    _floater(stage)
    _bill(stage)
    _indexed(stage)


def _repaid_in_parts(stage: Stage) -> None:
    lima = stage.casts["BVL"]
    dates = stage.dates(lima, opens=-1, closes=9)
    issued = dates["settles_on"]
    # Up to the 27th no date is a month end, so the coupon dates are plain to count back.
    maturity = issued + relativedelta(years=7, day=min(issued.day, 27))
    bonds = stage.bonds(
        lima,
        "Autopista Ficticia del Sol S.A.",
        "AUTFIC1A",
        issued=issued,
        years=7,
        maturity_date=maturity,
        coupon_rate=Decimal("7.00"),
        equal_repayments_from=maturity - relativedelta(months=54),
    )
    terms = {"quantity": 120_000, "quote": "rate", "rate_basis": "yield", "base": Decimal("7.75")}
    offering = stage.opened("DEMO-AMORTIZABLE", "bvl_auction", bonds, **terms, **dates)
    stage.fill_book(offering, [(40_000, "6.95"), (55_000, "7.10"), (60_000, "7.25")])


def _floater(stage: Stage) -> None:
    lima = stage.casts["BVL"]
    dates = stage.dates(lima, opens=-1, closes=7)
    bonds = stage.bonds(
        lima,
        "Financiera Ficticia del Pacífico S.A.",
        "FINFIC1A",
        issued=dates["settles_on"],
        years=3,
        currency="USD",
        coupons_a_year=4,
        day_count="actual/360",
        reference_rate="SOFR a 3 meses",
        rate_floor=Decimal("2.00"),
    )
    terms = {"quantity": 30_000, "quote": "rate", "rate_basis": "spread", "base": Decimal("2.50")}
    offering = stage.opened("DEMO-VARIABLE", "bvl_auction", bonds, **terms, **dates)
    stage.fill_book(offering, [(12_000, "1.60"), (15_000, "1.75"), (10_000, "1.90")])


def _bill(stage: Stage) -> None:
    panama = stage.casts["BVP"]
    dates = stage.dates(panama, opens=-1, closes=-1) | {"disclosure_ends_at": stage.moment(panama, -1, 14)}
    bills = stage.bonds(
        panama,
        "Tesoro Ficticio del Istmo",
        "LETF01",
        issued=dates["settles_on"],
        kind="government_bond",
        name="Letras a 364 días",
        maturity_date=dates["settles_on"] + timedelta(364),
        coupons_a_year=0,
        day_count="actual/360",
    )
    terms = {
        "quantity": 5_000_000,
        "quote": "rate",
        "rate_basis": "simple_yield",
        "pricing": "discriminatory",
    }
    offering = stage.published("DEMO-LETRAS", "bvp_auction", bills, **terms, **dates)
    stage.immobilise(offering)
    stage.run_until(offering, Terms.of(offering).opens_at)
    stage.fill_book(
        offering, [(2_000_000, "4.85"), (2_000_000, "4.90"), (2_000_000, "4.95"), (1_000_000, "5.10")]
    )
    stage.run_until(offering, dates["disclosure_ends_at"])
    instructions.send_instruction(offering, Choice(5_000_000, Decimal("4.95")), actor=panama.issuer)


def _indexed(stage: Stage) -> None:
    """Reopen a bond whose index for the settlement day the exchange has yet to record."""
    lima = stage.casts["BVL"]
    bonds = stage.bonds(
        lima,
        "Aguas Ficticias de Lima S.A.",
        "AGUFIC1A",
        issued=stage.day(lima, -300),
        years=10,
        name="Bonos corporativos VAC",
        coupon_rate=Decimal("3.50"),
        outstanding=60_000,
        index_name="VAC",
        issue_index=Decimal("10.85"),
    )
    terms = {"quantity": 40_000, "quote": "rate", "rate_basis": "yield", "base": Decimal("4.25")}
    offering = stage.opened(
        "DEMO-VAC", "bvl_auction", bonds, **terms, **stage.dates(lima, opens=-1, closes=8)
    )
    stage.fill_book(offering, [(25_000, "3.40"), (25_000, "3.55")])
