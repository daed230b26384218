"""This module draws a security from every field of the register's form, and registers it."""

import random
from datetime import timedelta
from decimal import Decimal

from stdnum import isin

from auctions.domain import lots
from auctions.forms.securities import SecurityForm
from auctions.models import Issuer, Security
from tests.faults.drawn import debt
from tests.faults.drawn.values import any_value

NOMINAL_VALUES = ("0.001", "0.01", "0.35", "1", "1", "2.5", "10", "100", "1000", "1000", "5000", "1000000")
# From the day it is registered. The short ones mature about when an offering settles.
DAYS_TO_MATURITY = (*range(8, 36, 3), 60, 90, 180, 360, 365, 730, 1826, 1826, 3652, 10957)
SHARE_OF_WILD_FIELDS = 0.04


def register_security(callers, chance, **fixed):
    """Return the security as the API shows it. What the register refuses is drawn again."""
    floor = callers.floor
    issuer, _ = Issuer.objects.get_or_create(
        market=floor.market,
        tax_id="20000000019",
        defaults={"name": "Emisora Ficticia S.A.", "is_qualified_deposit_taker": chance.random() < 0.5},
    )
    issuer.officers.add(floor.cast.issuer)
    fields = SecurityForm(user=floor.cast.exchange).fields
    fields = {name: field for name, field in fields.items() if not name.startswith("programme")}
    fixed = _programme(callers, issuer, chance) | fixed
    for _ in range(20):
        usual = _usual_values(chance, floor.now().date())
        body = {
            name: usual[name]
            if name in usual and chance.random() > SHARE_OF_WILD_FIELDS
            else any_value(field, chance, floor.now())
            for name, field in fields.items()
        }
        body |= new_identity(floor.market) | {"issuer": issuer.pk} | fixed
        is_debt = Security(kind=body["kind"]).is_debt
        special = debt.special_terms(body, chance) if is_debt else debt.PLAIN
        body |= {
            name: value for name, value in special.items() if chance.random() > SHARE_OF_WILD_FIELDS / 4
        } | fixed
        if shown := callers.send(floor.cast.exchange, "post", "securities/", body):
            return shown | {"trading_unit": _put_in_lots(shown["isin"], chance)}
    raise AssertionError("The register refused every security.")


def _programme(callers, issuer, chance):
    """Put half the securities in a programme of their own, drawn without moving the other draws."""
    own, floor = random.Random(str(chance.getstate()[1])), callers.floor
    if own.random() < 0.5:
        return {}
    body = {
        "issuer": issuer.pk,
        "name": f"Programa {issuer.programmes.count() + 1}",
        "currency": own.choice(floor.market.currencies),
        "ceiling": own.choice([10**7, 10**15, 10**15]),
        "expires_on": floor.now().date() + timedelta(2000),
        "is_revolving": own.random() < 0.5,
    }
    return {"programme": callers.send(floor.cast.colocador, "post", "programmes/", body)["id"]}


def new_identity(market):
    number = Security.objects.count() + 1
    stem = f"{market.country}FIC{number:06d}"
    return {"symbol": f"FIC{number}", "isin": stem + isin.calc_check_digit(stem)}


def _usual_values(chance, today):
    coupons = chance.choice([0, 0, 1, 2, 2, 4, 12])
    maturity = today + timedelta(chance.choice(DAYS_TO_MATURITY))
    issue = today + timedelta(chance.choice([-4000, -400, -45, 0, 14, 30, 30, 45]))
    return {
        "kind": chance.choice([*Security.Kind.values, *Security.SHARES]),
        "nominal_value": Decimal(chance.choice(NOMINAL_VALUES)),
        "outstanding": chance.choice([0, 1000, 10**6, 10**9, *[10**12] * 3, 10**15]),
        "issue_date": min(issue, maturity - timedelta(1)),
        "maturity_date": maturity,
        "coupons_a_year": coupons,
        "coupon_rate": chance.choice([None, None, "0", "4.5", "6.03125", "12"]) if coupons else None,
        "is_registered": True,
        "is_listed": True,
        "is_approved_by_board": True,
        "is_exempt_from_lead_time": chance.random() < 0.15,
    }


def _put_in_lots(code, chance):
    """Give a share its trading unit directly, since the quarterly list has its own tests."""
    security = Security.objects.get(isin=code)
    if security.is_share and (security.issuer.market_id, security.currency) == (lots.MARKET, lots.CURRENCY):
        security.trading_unit = max(lots.least_unit(security), chance.choice([1, 10, 10, *lots.UNITS]))
        security.save()
    return security.trading_unit
