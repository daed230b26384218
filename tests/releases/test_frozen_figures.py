"""These tests cover the migration that froze each offering's security and stored each award's cash."""

import json
from datetime import date
from decimal import Decimal
from importlib import import_module

import pytest
from django.db import DatabaseError, connection, transaction
from django.db.migrations.loader import MigrationLoader

from auctions.models import Adjudication, Award, Offering, Security
from tests.releases.stored import FIRST_RELEASE, first_release, unpack_database
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.offerings import BOND
from tests.support.reopenings import annul, coupon_auction, publish_reopening, sell_reopening
from tests.support.stack import Stack

migration = import_module("auctions.migrations.0003_fill_frozen_securities_and_award_cash")
# Release 1.0 booked each trade from the figures that it showed for the award.
COMPARE = """
import json
from auctions.models import Award, Offering
from settlement.models import Trade
awards = Award.objects.filter(quantity__gt=0).values_list(
    "adjudication__offering", "pk", "clean_price", "principal", "accrued")
trades = Trade.objects.filter(offering__matches=None).values_list(
    "offering", "source", "price", "principal", "accrued")
frozen = [each.security.is_frozen == each.is_public for each in Offering.objects.all()]
legs = [each.security.is_frozen for each in Trade.objects.filter(leg=2)]
print(json.dumps([sorted(awards), sorted(trades), frozen + legs], default=str))
"""


@first_release
def test_each_stored_award_gets_the_cash_of_its_stored_trade(upgraded):
    assert_awards_match_trades(upgraded)


@pytest.mark.postgresql
def test_each_stored_award_gets_that_cash_on_postgresql_too(tmp_path):
    with Stack(tmp_path / "home", DATABASE_URL="") as on_sqlite, Stack(on_sqlite.home) as on_postgresql:
        unpack_database(FIRST_RELEASE, on_sqlite.home)
        # The stored database comes without its keys, so the backup is written but called incomplete.
        assert on_sqlite.run("backup", tmp_path / "backup.zip", check=False).returncode == 3
        on_postgresql.run("restore", tmp_path / "backup.zip")
        assert_awards_match_trades(on_postgresql)


def assert_awards_match_trades(stack):
    awards, trades, frozen = json.loads(stack.shell(COMPARE))
    assert len(awards) > 20
    assert awards == trades
    assert set(frozen) == {True}


def migrate_again():
    """Take away what the migration adds, and run it."""
    apps = MigrationLoader(None).project_state(migration.Migration.dependencies).apps
    Offering.objects.update(frozen_securities={})
    with connection.cursor() as cursor, migration.awards_unlocked(cursor, connection.vendor):
        Award.objects.update(clean_price=None, principal=None, accrued=None)
    for step in (migration.freeze_securities, migration.store_cash):
        step(apps, connection.schema_editor())


SEASONED = BOND | {
    "coupon_rate": Decimal(6),
    "issue_date": date(2025, 11, 24),
    "maturity_date": date(2030, 11, 24),
}
PAPER = BOND | {
    "kind": "commercial_paper",
    "coupons_a_year": 0,
    "maturity_date": date(2027, 2, 20),
    "day_count": "actual/360",
}


@pytest.mark.parametrize(
    ("security", "basis", "figure", "cash"),
    [
        (BOND, "coupon", "6.25", ("100", "100000.00", "0.00")),
        (SEASONED, "price", "99.5", ("99.50", "99500.00", "1500.00")),
        (SEASONED, "yield", "6", ("99.988916", "99988.92", "1500.00")),
        (PAPER, "simple_discount", "4", ("98.000000", "98000.00", "0.00")),
        (PAPER, "effective_yield", "4", ("98.058068", "98058.07", "0.00")),
    ],
)
def test_it_prices_debt_as_the_release_did(floor, security, basis, figure, cash):
    terms = {} if basis == "price" else {"quote": "rate", "rate_basis": basis}
    offering = floor.open(security=floor.security(security), **terms)
    floor.order(offering, 100, figure)
    floor.run_until(floor.at(15))
    migrate_again()
    assert tuple(map(str, Award.objects.values_list("clean_price", "principal", "accrued").get())) == cash
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        Award.objects.update(principal=0)


def test_a_reopening_that_an_annulment_left_without_a_coupon_gets_it_back(floor):
    first = coupon_auction(floor, "6")
    floor.travel(floor.at(16))
    reopening = publish_reopening(floor, first)
    annul(floor, first)
    Security.objects.update(coupon_rate=None)
    migrate_again()

    assert Offering.objects.get(pk=first.pk).security.coupon_rate is None
    assert first.registered_security.coupon_rate == 6
    assert sell_reopening(floor, reopening).adjudications.get().awards.get().accrued == 150


def test_an_award_that_settles_after_maturity_opens_with_no_cash(floor, lima, caplog):
    offering = floor.open(security=floor.security(SEASONED))
    floor.order(offering, 100, "99")
    floor.run_until(floor.at(15))
    Security.objects.update(maturity_date=Adjudication.objects.get().settles_on)
    migrate_again()

    assert f"Awards of {offering.code} are left with no cash" in caplog.text
    (award,) = Api(lima.broker).every(f"offerings/{offering.code}/awards/")
    assert (award["quantity"], award["amount"]) == (100, None)
    for rest in ("", "adjudicaciones.csv"):
        assert client_for(lima.exchange).get(f"/ofertas/{offering.code}/resultado/{rest}").status_code == 200
