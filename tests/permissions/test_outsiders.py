"""In every procedure, a user with no part in an offering reads what the public reads, and no more."""

import re
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from auctions.contract.procedure import procedure_named
from auctions.contract.roles import everyone, role_on
from auctions.contract.terms.common import Terms
from auctions.selectors.offerings import visible_offerings
from auctions.services import drafts, publication
from auctions.services.actions import offered_actions
from tests.permissions.test_table import ROUTES, is_of_an_offering
from tests.permissions.world import PARAMETER
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.offerings import OPENING_DAY
from tests.support.people import Cast
from tests.support.procedures import usual_terms

pytestmark = pytest.mark.rule("OPA-9")
OPA = "bcs_tender_offer"
SOMEONE_ELSES_OFFERS = [
    (OPA, {}),
    ("bvl_p1", {}),
    ("bvl_auction", {"offer_type": "secondary"}),
    ("bvl_auction", {"offer_type": "purchase"}),
    ("bvl_book_building", {"offer_type": "secondary"}),
    ("bvl_external_book", {"offer_type": "secondary"}),
    ("bvl_international", {"offer_type": "secondary"}),
]
ISSUERS_OWN_OFFERS = [
    *((name, {}) for name in ("bvl_auction", "bvl_external_book", "bvl_international", "bvrd_subscription")),
    *((name, {}) for name in ("bvp_auction", "bvp_remate", "bvp_exchange_offer")),
    ("bvl_book_building", {"offer_type": "ipo"}),
    ("bvl_auction", {"offer_type": "purchase", "issuer_is_offeror": True}),
]
# A page repeats who is signed in, and has a fresh token against forgery.
PERSONAL = re.compile(r'\w+-(?:other-)?issuer|[A-Za-z0-9]{64}|<header class="top.*?</header>', re.DOTALL)


def drafted(floor_of, name, terms):
    floor = floor_of(Cast(procedure_named(name).market))
    return floor, floor.draft(name, **usual_terms(floor, name) | terms)


def addresses(offering, *, of_the_offering):
    """Return the address of every route that needs only the offering or its security."""
    market = offering.market_id
    values = {"code": offering.code, "isin": offering.security.isin, "market": market, "file_format": "csv"}
    for _name, pattern, _view in ROUTES:
        names = {found[1] or found[2] for found in PARAMETER.finditer(pattern)}
        is_wanted = is_of_an_offering(pattern) if of_the_offering else "code" not in names
        if is_wanted and names <= values.keys() and not re.match("admin|.*(schema|docs|readyz)", pattern):
            yield "/" + PARAMETER.sub(lambda found: values[found[1] or found[2]], pattern)


def read(user, wanted):
    """Return the status and text that the user gets at each address."""
    browser, caller, answers = client_for(user), Api(user), {}
    for address in wanted:
        answer = (caller if address.startswith("/api/") else browser).get(address)
        content = b"".join(answer.streaming_content) if answer.streaming else answer.content
        answers[address] = answer.status_code, content.decode(errors="replace")
    return answers


@pytest.mark.parametrize(("name", "terms"), SOMEONE_ELSES_OFFERS)
def test_the_issuer_is_the_public_in_someone_elses_offer(floor_of, db, name, terms):
    floor, offering = drafted(floor_of, name, terms)
    cast, address = floor.cast, f"offerings/{offering.code}/"
    assert Api(cast.issuer).get(address).status_code == 404
    publication.submit_aviso(offering, actor=cast.colocador)
    for outsider in (cast.issuer, cast.other_colocador, cast.broker, cast.depository):
        assert Api(outsider).get(address).status_code == 404
    publication.approve_aviso(offering, actor=cast.exchange)
    assert Api(cast.issuer).get(address).status_code == 200
    assert (role_on(offering, cast.issuer), offered_actions(offering, cast.issuer)) == (None, [])
    floor.run_until(Terms.of(offering).closes_at + timedelta(seconds=1), offering)
    assert Api(cast.issuer).get(f"{address}demand/").status_code in (400, 403)
    assert not cast.issuer.notices.exists()


@pytest.mark.parametrize(("name", "terms"), ISSUERS_OWN_OFFERS)
def test_the_issuer_follows_its_own_offer_from_the_draft(floor_of, db, name, terms):
    floor, offering = drafted(floor_of, name, terms)
    assert Api(floor.cast.issuer).get(f"offerings/{offering.code}/").status_code == 200
    assert floor.cast.issuer in everyone(offering)
    assert not visible_offerings(floor.cast.other_colocador).exists()


def test_a_blank_draft_is_not_yet_the_issuers(floor, lima):
    offering = drafts.draft_offering("bvl_auction", floor.security(), {}, actor=lima.colocador)
    assert not visible_offerings(lima.issuer).exists()
    drafts.edit_draft(offering, {"offer_type": "primary"}, actor=lima.colocador)
    assert visible_offerings(lima.issuer).get() == offering


def test_a_draft_that_ran_out_of_time_reaches_the_exchange_only_if_it_was_sent(floor, lima):
    unsent, sent = floor.draft(), floor.draft()
    publication.submit_aviso(sent, actor=lima.colocador)
    floor.run_until(floor.at(8), unsent, sent)
    assert (unsent.phase, sent.phase) == ("blocked", "blocked")
    for user in (lima.exchange, lima.regulator):
        assert list(visible_offerings(user)) == [sent]


def test_no_page_or_endpoint_tells_an_outsider_of_a_tender_offer_in_review(floor_of, santiago):
    floor, offering = drafted(floor_of, OPA, {})
    # The target's own house broker registered its shares, and may correct them until an aviso states them.
    house_broker, security = santiago.other_colocador, offering.security
    for row in (security, security.issuer):
        type(row).objects.update(registered_by=house_broker.broker)
    register = [f"/valores/{security.isin}/", f"/valores/emisores/{security.issuer_id}/"]

    def fields_offered():
        return [re.findall(r'name="(\w+)"', text) for _status, text in read(house_broker, register).values()]

    before = fields_offered()
    drafts.attach_prospectus(offering, SimpleUploadedFile("p.pdf", b"%PDF-"), actor=santiago.colocador)
    publication.submit_aviso(offering, actor=santiago.colocador)
    floor.run_until(floor.at(10, day=OPENING_DAY - timedelta(days=1)))
    assert fields_offered() == before

    elsewhere = [*addresses(offering, of_the_offering=False), f"/?q={security.symbol}", "/?phase=submitted"]

    def leaks_to(user):
        answers = read(user, elsewhere).items()
        return [
            address for address, (_status, text) in answers if offering.code in text or "Oferente Fic" in text
        ]

    assert leaks_to(santiago.exchange)
    for outsider in (santiago.issuer, house_broker, santiago.depository):
        assert leaks_to(outsider) == []
        own = read(outsider, addresses(offering, of_the_offering=True))
        assert {status for status, _text in own.values()} <= {403, 404, 405}


def test_the_target_reads_of_a_published_offer_just_what_any_other_issuer_does(floor_of, santiago):
    floor = floor_of(santiago)
    offering, stranger = floor.open(OPA, **usual_terms(floor, OPA)), santiago.user("other-issuer", "issuer")
    floor.order(offering, 700)

    def seen_by(user):
        answers = read(user, addresses(offering, of_the_offering=True)).items()
        return {address: (status, PERSONAL.sub("", text)) for address, (status, text) in answers}

    floor.next_step(offering)
    assert seen_by(santiago.issuer) == seen_by(stranger)
    floor.act(offering, "report_acceptance", santiago.colocador)
    assert seen_by(santiago.issuer) == seen_by(stranger)
