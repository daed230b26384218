"""These samples show a finished tender offer, and two that compete for the same shares."""

from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any

from auctions.contract.terms import Terms
from auctions.models import Offering, Security
from auctions.procedures.santiago import actions
from auctions.samples.cast import tax_id
from auctions.samples.stage import Stage

TERM = timedelta(days=25)
ACCEPTANCES = (4_200_000, 1_350_500, 2_875_250, 960_001, 3_100_000, 515_333, 1_999_999)


def build(stage: Stage) -> None:
    cast = stage.casts["BCS"]
    shares = stage.shares(cast, "Viña Ficticia S.A.", "VINAFIC")
    ends_on = stage.day(cast, -2)
    finished = _offer(
        stage, "DEMO-OPA-EXITOSA", shares, 1, ends_on - TERM, ends_on, fixed_price=Decimal(1450)
    )
    for index, quantity in enumerate(ACCEPTANCES):
        trader = cast.brokers[index % len(cast.brokers)]
        stage.order(
            finished, trader, quantity, investor=cast.investors_of(trader)[index // len(cast.brokers)]
        )
    stage.run_until(finished, Terms.of(finished).closes_at)
    stage.at(stage.moment(cast, -1, 9))
    actions.report_acceptance(finished, actor=cast.colocador)
    stage.run_until(finished)

    shares = stage.shares(cast, "Naviera Ficticia S.A.", "NAVIFIC")
    starts_on = stage.day(cast, -2)
    ends_on = cast.market.calendar.on_or_before(starts_on + TERM)
    conditions = "Que la autoridad de libre competencia apruebe la operación."
    first = _offer(
        stage, "DEMO-OPA", shares, 2, starts_on, ends_on, fixed_price=Decimal(820), conditions=conditions
    )
    stage.order(first, cast.brokers[1], 6_500_000)
    _offer(stage, "DEMO-OPA-RIVAL", shares, 3, stage.day(cast, -1), ends_on, fixed_price=Decimal(865))


def _offer(
    stage: Stage, code: str, shares: Security, offeror: int, starts_on: date, ends_on: date, **terms: Any
) -> Offering:
    market = stage.casts["BCS"].market
    return stage.opened(
        code,
        "bcs_tender_offer",
        shares,
        offeror=f"Inversiones Ficticias {offeror} SpA",
        offeror_tax_id=tax_id(market.country, 8000 + offeror),
        shares_held=9_000_000,
        quantity=12_000_000,
        minimum_tendered=6_000_000,
        opens_at=market.at(market.calendar.on_or_after(starts_on), time(9)),
        ends_on=ends_on,
        **terms,
    )
