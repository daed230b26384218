"""Give published offerings their copy of the security, and awards their cash, as release 1.0 showed them.

The arithmetic below is that release's, copied on purpose. The application's own may be corrected later, and
what was already awarded must not move with it.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Context, Decimal
from fractions import Fraction
from functools import cache
from math import isfinite
from typing import Any

from django.db import migrations

logger = logging.getLogger(__name__)
WIDE = Context(prec=120)
BATCH = 5000
NOTHING_PLACED = ("void", "cancelled", "annulled")


class NoPrice(Exception):
    pass


def freeze_securities(apps: Any, schema_editor: Any) -> None:
    Offering, Security = apps.get_model("auctions", "Offering"), apps.get_model("auctions", "Security")
    for offering in Offering.objects.exclude(published_on=None):
        ids = {offering.security_id, *offering.memo.get("eligible", {}).values()}
        frozen = {
            str(security.pk): snapshot(security) | {"issuer": snapshot(security.issuer)}
            for security in Security.objects.filter(pk__in=ids).select_related("issuer")
        }
        own, terms = frozen[str(offering.security_id)], offering.stated_terms
        own["coupon_rate"] = as_json(coupon_of(offering, apps.get_model("brokers", "AuditEvent")))
        own["trading_unit"] = terms.get("fraction_of") or terms.get("lot_size") or own["trading_unit"]
        Offering.objects.filter(pk=offering.pk).update(frozen_securities=frozen)
        if offering.phase not in NOTHING_PLACED and own["coupon_rate"] and offering.security.coupon_rate is None:
            restore_coupon(offering.security, own["coupon_rate"])


def restore_coupon(security: Any, coupon: str) -> None:
    """Put back a coupon that an annulment erased under a reopening, unless another auction is to set it."""
    standing = security.offerings.exclude(published_on=None).exclude(phase__in=NOTHING_PLACED)
    if not any(basis_of(offering) == "coupon" for offering in standing):
        security.coupon_rate = coupon
        security.save(update_fields=["coupon_rate"])


def snapshot(row: Any) -> dict[str, Any]:
    return {field.attname: as_json(getattr(row, field.attname)) for field in row._meta.concrete_fields}


def as_json(value: Any) -> Any:
    if isinstance(value, Decimal):
        return format(value, "f")
    return value.isoformat() if isinstance(value, date) else value


def basis_of(offering: Any) -> str:
    terms = offering.stated_terms
    return terms.get("rate_basis", "coupon") if terms.get("quote") == "rate" else "price"


def coupon_of(offering: Any, AuditEvent: Any) -> Decimal | None:
    """Return the coupon that the offering was sold with, which an annulment may since have erased."""
    first_result = offering.adjudications.order_by("round").first()
    if basis_of(offering) == "coupon":
        return first_result.cutoff if first_result and offering.phase != "annulled" else None
    results = offering.adjudications.model.objects.filter(offering__security=offering.security_id)
    results = results.exclude(cutoff=None).select_related("offering").order_by("at")
    coupons = [each for each in results if basis_of(each.offering) == "coupon"]
    if coupons:
        published = AuditEvent.objects.filter(chain=f"offering:{offering.code}", kind="aviso.published")
        priced = offering.matches.order_by("pk").first() or first_result or published.first()
        coupons = [each for each in coupons if priced and each.at <= priced.at]
    return coupons[-1].cutoff if coupons else offering.security.coupon_rate


def store_cash(apps: Any, schema_editor: Any) -> None:
    Adjudication = apps.get_model("auctions", "Adjudication")
    update = "UPDATE auctions_award SET clean_price = %s, principal = %s, accrued = %s WHERE id = %s"
    with schema_editor.connection.cursor() as cursor, awards_unlocked(cursor, schema_editor.connection.vendor):
        for result in Adjudication.objects.filter(void_reason="").select_related("offering"):
            cash_of = cash_calculator(result.offering, result.settles_on)
            awards = list(result.awards.filter(quantity__gt=0).values_list("pk", "quantity", "price"))
            rows, reasons = [], set()
            for key, quantity, price in awards:
                try:
                    rows.append((*cash_of(quantity, price), key))
                except NoPrice as error:
                    # That release could neither show nor book this award.
                    reasons.add(str(error))
            for reason in reasons:
                logger.warning("Awards of %s are left with no cash: %s.", result.offering.code, reason)
            for start in range(0, len(rows), BATCH):
                cursor.executemany(update, rows[start : start + BATCH])


@contextmanager
def awards_unlocked(cursor: Any, vendor: str) -> Iterator[None]:
    """Lift the append-only triggers. If the migration fails, its rollback puts them back."""
    if vendor == "postgresql":
        cursor.execute("ALTER TABLE auctions_award DISABLE TRIGGER USER")
        yield
        cursor.execute("ALTER TABLE auctions_award ENABLE TRIGGER USER")
        return
    cursor.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = 'auctions_award'")
    triggers = cursor.fetchall()
    for name, _definition in triggers:
        cursor.execute(f'DROP TRIGGER "{name}"')
    yield
    for _name, definition in triggers:
        cursor.execute(definition)


def cash_calculator(offering: Any, settles_on: date) -> Callable[[int, Decimal], tuple[str, ...]]:
    security, terms = offering.frozen_securities[str(offering.security_id)], offering.stated_terms
    is_debt = security["kind"] not in ("capital_share", "investment_share", "fund_certificate", "other")
    decimals, lot_size = 0 if security["currency"] == "CLP" else 2, terms.get("lot_size", 1)
    scale = Fraction(1)
    if is_debt:
        scale = Fraction(1 if terms.get("counted_in") == "nominal" else security["nominal_value"]) / 100

    @cache
    def quote_at(figure: Decimal) -> tuple[Decimal, Decimal | int]:
        return quote(security, basis_of(offering), figure, settles_on) if is_debt else (figure, 0)

    def cash_of(quantity: int, figure: Decimal) -> tuple[str, ...]:
        price, accrued = quote_at(figure)
        amounts = (round_half_up(scale * quantity * Fraction(each), decimals) for each in (price, accrued))
        return tuple(map(as_json, (WIDE.divide(price, lot_size) if lot_size > 1 else price, *amounts)))

    return cash_of


def round_half_up(value: Fraction, places: int) -> Decimal:
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(-units if numerator < 0 else units).scaleb(-places, WIDE)


def quote(security: dict[str, Any], basis: str, figure: Decimal, settles_on: date) -> tuple[Decimal, Decimal]:
    """Return the clean price and the accrued interest, per 100 of nominal."""
    import QuantLib as ql

    issue, maturity = (ql.DateParser.parseISO(security[name]) for name in ("issue_date", "maturity_date"))
    day, frequency = max(ql.Date.from_date(settles_on), issue), security["coupons_a_year"]
    coupon: Any = figure if basis == "coupon" else security["coupon_rate"]
    if day >= maturity:
        raise NoPrice("they settle on or after maturity")
    if frequency and coupon is None and (basis != "price" or day > issue):
        raise NoPrice("the security has no coupon rate")
    counter = {
        "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
        "actual/360": ql.Actual360(),
        "actual/365": ql.Actual365Fixed(),
        "actual/actual": ql.ActualActual(ql.ActualActual.ISMA if frequency else ql.ActualActual.ISDA),
    }[security["day_count"]]

    def years(*dates: Any) -> Fraction:
        return Fraction(counter.yearFraction(*dates)).limit_denominator(365 * 366)

    coupons, accrued = [], Decimal(0)
    if frequency and coupon is not None:
        dates = ql.Schedule(
            issue,
            maturity,
            ql.Period(12 // frequency, ql.Months),
            ql.NullCalendar(),
            ql.Unadjusted,
            ql.Unadjusted,
            ql.DateGeneration.Backward,
            ql.Date.isEndOfMonth(issue) and ql.Date.isEndOfMonth(maturity),
        )
        coupons = list(ql.FixedRateLeg(dates, counter, [100.0], [float(Fraction(coupon) / 100)], ql.Unadjusted))
        if day > issue:
            running = next(each for each in map(ql.as_coupon, coupons) if each.accrualEndDate() > day)
            period = running.referencePeriodStart(), running.referencePeriodEnd()
            accrued = round_half_up(Fraction(coupon) * years(running.accrualStartDate(), day, *period), 12)
    if basis in ("price", "coupon"):
        return (figure if basis == "price" else Decimal(100)), accrued
    if basis == "simple_discount":
        clean = 100 - Fraction(figure) * years(day, maturity)
    elif figure <= -100:
        clean = Fraction(0)
    else:
        compounding = frequency if basis == "yield" and frequency else 1
        rate = ql.InterestRate(float(Fraction(figure) / 100), counter, ql.Compounded, compounding)
        value = ql.CashFlows.npv(ql.Leg([*coupons, ql.Redemption(100.0, maturity)]), rate, False, day, day)
        clean = Fraction(value) - Fraction(accrued) if isfinite(value) and value < 10**18 else Fraction(0)
    price = round_half_up(clean, 6)
    if price <= 0:
        raise NoPrice(f"the rate {figure} gives no price")
    return price, accrued


class Migration(migrations.Migration):
    dependencies = [("auctions", "0002_frozen_securities_and_award_cash")]

    operations = [
        migrations.RunPython(freeze_securities, migrations.RunPython.noop),
        migrations.RunPython(store_cash, migrations.RunPython.noop),
    ]
