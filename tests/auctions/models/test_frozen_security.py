"""Once an offering is published, no change to the register or to another offering alters its figures."""

import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest

from auctions.contract.terms.common import Terms
from auctions.engine import pricing
from auctions.models import Award, Issuer, Offering, Security
from auctions.services import drafts, publication
from auctions.services.securities import change_security
from brokers.lib.refusals import Refusal
from settlement.models import Trade
from settlement.services.booking import book_trades
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.desks import text_of
from tests.support.dossiers import assert_verifies, dossier_of
from tests.support.offerings import BOND
from tests.support.reopenings import annul, coupon_auction, publish_reopening, sell_reopening

pytestmark = pytest.mark.django_db


def amounts(offering, user):
    return [
        (each["amount"], each["accrued"]) for each in Api(user).every(f"offerings/{offering.code}/awards/")
    ]


def test_an_auction_stores_the_coupon_that_it_sets(floor, lima):
    offering = coupon_auction(floor, "6")
    assert Api(lima.exchange).get(f"securities/{offering.security.isin}/").json()["coupon_rate"] == "6.00"
    assert offering.security.coupon_rate == 6


def test_an_annulled_auction_with_no_reopening_leaves_the_coupon_to_be_set_again(floor):
    offering = coupon_auction(floor, "6")
    annul(floor, offering)
    assert (offering.registered_security.coupon_rate, offering.security.coupon_rate) == (None, None)


@pytest.mark.rule("COR-1")
def test_a_reopening_adjudicates_after_the_auction_that_set_its_coupon_is_annulled(floor, lima):
    first = coupon_auction(floor, "6")
    reopening = publish_reopening(floor, first)
    annul(floor, first)
    assert first.registered_security.coupon_rate == 6

    sell_reopening(floor, reopening)
    # 100 bonds of 1,000 at 101, with 9 days of 6% on 30/360.
    assert amounts(reopening, lima.broker) == [("101150.00", "150.00")]
    assert amounts(first, lima.broker) == [("1000000.00", "0.00")]
    assert_verifies(reopening, lima)


@pytest.mark.parametrize("ending", ["void", "annulled"])
def test_the_register_lets_an_annulled_coupon_go_with_the_last_offering_that_stood_on_it(floor, ending):
    first = coupon_auction(floor, "6")
    reopening = publish_reopening(floor, first)
    annul(floor, first)
    if ending == "void":
        floor.run_until(Terms.of(reopening).adjudicates_at, reopening)
    else:
        annul(floor, sell_reopening(floor, reopening))
    assert reopening.phase == ending
    assert (reopening.registered_security.coupon_rate, reopening.security.coupon_rate) == (None, 6)


def test_annulling_a_reopening_leaves_the_coupon(floor):
    first = coupon_auction(floor, "6")
    annul(floor, sell_reopening(floor, publish_reopening(floor, first)))
    assert first.registered_security.coupon_rate == 6


@pytest.mark.rule("COR-1")
def test_pages_documents_trades_and_messages_ignore_a_rewritten_register(floor, lima):
    offering = publish_reopening(floor, coupon_auction(floor, "6"))
    isin, symbol = offering.security.isin, offering.security.symbol
    Issuer.objects.update(name="CAMBIADO")
    Security.objects.update(
        **dict.fromkeys(("name", "symbol", "isin", "pending_rights"), "CAMBIADO"),
        kind="capital_share",
        currency="USD",
        nominal_value=Decimal(7),
        coupon_rate=Decimal(9),
        maturity_date=date(2026, 8, 25),
    )
    book_trades(sell_reopening(floor, offering))

    trade = Trade.objects.get(offering=offering)
    assert (trade.quantity, trade.cash, trade.currency) == (100_000, 101_150, "PEN")
    client, api, code = client_for(lima.exchange), Api(lima.exchange), offering.code
    tabs = [offering.get_absolute_url() + tab for tab in ("", "ordenes/", "resultado/", "liquidacion/")]
    for address in ("/", "/liquidacion/", trade.get_absolute_url(), *tabs):
        assert "CAMBIADO" not in text_of(client.get(address, follow=True)), address
    assert api.get(f"offerings/{code}/").json()["symbol"] == symbol
    assert [each["isin"] for each in api.every(f"trades/?offering={code}")] == [isin]
    messages = b"".join(api.get(f"offerings/{code}/settlement/sese023/").streaming_content)
    for content in (messages, dossier_of(offering, lima.regulator)):
        archive = zipfile.ZipFile(io.BytesIO(content))
        text = b"".join(map(archive.read, archive.namelist())).decode()
        assert (isin in text, "CAMBIADO" in text) == (True, False)
    assert Api(lima.broker).get(f"trades/{trade.reference}/confirmation/").status_code == 200
    assert offering.documents.filter(kind="confirmation").exists()
    assert "CAMBIADO" not in str(list(offering.documents.values_list("snapshot")))


def test_a_later_change_to_the_arithmetic_moves_no_award(floor, lima, monkeypatch):
    offering = sell_reopening(floor, publish_reopening(floor, coupon_auction(floor, "6")))
    monkeypatch.setattr(
        "auctions.domain.cash._quote", lambda *_arguments: pricing.PriceAndAccrued(Decimal(1), Decimal(1))
    )
    book_trades(offering)
    assert amounts(offering, lima.broker) == [("101150.00", "150.00")]
    assert "101,150.00" in text_of(client_for(lima.exchange).get(f"/ofertas/{offering.code}/resultado/"))
    assert Trade.objects.get(offering=offering).cash == 101_150


def test_an_order_that_gets_nothing_has_no_cash(floor):
    offering = floor.open()
    floor.order(offering, 1000, "10.01"), floor.order(offering, 5, "9")
    floor.run_until(floor.at(15), offering)
    assert list(Award.objects.order_by("pk").values_list("principal", flat=True)) == [10_010, None]


@pytest.mark.rule("COR-1")
def test_the_copy_cannot_be_saved_over_the_register(floor):
    security = floor.published().security
    for row in (security, security.issuer):
        with pytest.raises(TypeError, match="frozen copy"):
            row.save()


def test_the_copy_holds_every_column_and_defaults_those_added_since(floor):
    offering = floor.published(security=floor.security(BOND, coupon_rate=Decimal("6.250")))
    copy, register = Offering.objects.get().security, Security.objects.get()
    for field in Security._meta.concrete_fields:
        assert repr(getattr(copy, field.attname)) == repr(getattr(register, field.attname))
    older = offering.frozen_securities[str(register.pk)]
    del older["trading_unit"]
    assert Security.from_snapshot(older).trading_unit == 1


def test_changing_the_register_through_an_offerings_copy_leaves_the_offering_alone(floor, lima):
    offering = floor.published()
    change_security(offering.security, actor=lima.exchange, outstanding=2_000_000)
    assert (offering.security.outstanding, offering.registered_security.outstanding) == (1_000_000, 2_000_000)
    draft = drafts.draft_offering("bvl_auction", offering.security, {}, actor=lima.colocador)
    assert draft.security.outstanding == 2_000_000


def test_an_officer_does_not_approve_a_security_that_changed_under_review(floor, lima):
    offering = floor.draft()
    publication.submit_aviso(offering, actor=lima.colocador)
    read = offering.revision
    change_security(offering.registered_security, actor=lima.exchange, pending_rights="Un dividendo")
    with pytest.raises(Refusal, match="El aviso cambió"):
        publication.approve_aviso(offering, actor=lima.exchange, revision=read)


def test_another_firms_unpublished_aviso_shows_neither_in_the_register_nor_in_a_checklist(floor, lima):
    bond = floor.security(BOND, registered_by=lima.other_colocador.broker)
    secret = floor.draft(security=bond, quote="rate")
    publication.submit_aviso(secret, actor=lima.colocador)
    change_security(bond, actor=lima.other_colocador, series="B")
    rival = drafts.draft_offering("bvl_auction", bond, secret.stated_terms, actor=lima.other_colocador)
    publication.submit_aviso(rival, actor=lima.other_colocador)
    publication.approve_aviso(secret, actor=lima.exchange)
    with pytest.raises(Refusal, match="ya va a fijar el cupón"):
        publication.approve_aviso(rival, actor=lima.exchange)
