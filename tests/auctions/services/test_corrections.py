"""A published aviso is corrected or postponed by a new one, which is reviewed like the first (COR-2)."""

import io
import zipfile
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from auctions.contract.procedure import all_procedures
from auctions.contract.terms import Terms
from auctions.models import Security
from auctions.procedures.panama.common import is_immobilised
from auctions.services import corrections, drafts, publication
from auctions.services.writing import writing
from brokers.lib.evidence.canonical import plain
from brokers.lib.refusals import Refusal
from brokers.models import AuditEvent, Notice
from tests.support.api import Api, problems
from tests.support.clients import client_for
from tests.support.desks import document, text_of
from tests.support.dossiers import assert_verifies, dossier_of, run_verify
from tests.support.pdfs import small_pdf
from tests.support.people import Cast
from tests.support.procedures import usual_terms

pytestmark = pytest.mark.rule("COR-2")
EVE, FRIDAY, NEXT_THURSDAY = date(2026, 8, 19), date(2026, 8, 21), date(2026, 8, 27)


def begin(floor, offering, day=None, **terms):
    """Begin a correction with these terms, and return it as the API gives it."""
    colocador = floor.cast.colocador
    answer = floor.act(offering, "correct_aviso", colocador, day=day, reason="Error de digitación.")
    assert answer.status_code == 200, answer.content
    answer = Api(colocador).patch(f"offerings/{offering.code}/", plain(terms))
    assert answer.status_code == 200, answer.content
    return answer.json()["correction"]


def submit(floor, offering):
    return floor.act(offering, "submit_aviso", floor.cast.colocador)


def publish(floor, offering):
    for answer in (submit(floor, offering), floor.act(offering, "approve_aviso", floor.cast.exchange)):
        assert answer.status_code == 200, answer.content


def read(offering, user):
    return Api(user).get(f"offerings/{offering.code}/").json()


FIRST_PDF, SECOND_PDF = small_pdf(), small_pdf(pages=2)


def pdf(content=FIRST_PDF):
    return SimpleUploadedFile("prospecto.pdf", content)


@pytest.mark.parametrize("name", all_procedures())
def test_every_procedure_is_postponed_on_its_eve_through_its_own_form(db, floor_of, name):
    floor = floor_of(Cast(all_procedures()[name].market))
    offering = floor.published(name, **usual_terms(floor, name))
    if floor.market.code == "BVP":
        floor.immobilise(offering)
    floor.run_until(floor.at(17, day=EVE), offering)
    opens_at, client, path = (
        Terms.of(offering).opens_at,
        client_for(floor.cast.colocador),
        offering.get_absolute_url(),
    )

    editor = client.post(f"{path}acciones/correct_aviso/", {"day": FRIDAY.isoformat()}).url
    untouched = dict(document(client.get(editor)).get_element_by_id("aviso").form_values())
    answer = client.post(editor, untouched | {"agent_telephone": "111-1111", "then": "submit"})
    assert answer.status_code == 302, text_of(answer, "checklist")
    assert read(offering, floor.cast.exchange)["correction"]["keeps_lead_time"]
    assert floor.act(offering, "approve_aviso", floor.cast.exchange).status_code == 200

    assert (Terms.of(offering).opens_at - opens_at).days == 1
    first, second = offering.documents.order_by("pk")
    assert second.cites == first
    floor.run_until(floor.at(23), offering)
    assert offering.phase == "published"
    floor.next_step(offering)
    assert offering.phase == ("published" if name == "bvl_p1" else "open")


def test_the_published_aviso_rules_until_the_correction_is_approved(floor, lima):
    offering = floor.published("bvl_book_building", base="6.00")
    correction = begin(floor, offering, base="6.50")
    assert [each["label"] for each in correction["changes"]] == ["Precio mínimo"]
    knowing = [
        lima.colocador,
        lima.issuer,
        lima.exchange,
        lima.regulator,
        lima.broker,
        lima.other_colocador,
        None,
    ]

    def readers():
        assert all(read(offering, user)["terms"]["base"] == "6.00" for user in knowing)
        by_page = [
            user for user in knowing if "6.50" in client_for(user).get(offering.get_absolute_url()).text
        ]
        assert by_page == [user for user in knowing if read(offering, user)["correction"]]
        return by_page

    assert readers() == knowing[:2]
    assert floor.act(offering, "approve_aviso", lima.exchange).status_code == 400
    submit(floor, offering)
    assert readers() == knowing[:4]
    page = client_for(lima.exchange)
    assert "Precio mínimo S/ 6.00 por acción S/ 6.50 por acción" in text_of(
        page.get(offering.get_absolute_url()), "correction"
    )
    assert "Revise la corrección" in text_of(page.get("/panel/"))
    assert problems(Api(lima.colocador).patch(f"offerings/{offering.code}/", {"base": "7"})) == [
        (None, "COR-2")
    ]
    assert floor.act(offering, "approve_aviso", lima.colocador).status_code == 403

    assert floor.act(offering, "approve_aviso", lima.exchange).json()["terms"]["base"] == "6.50"
    first, second = offering.documents.order_by("pk")
    assert second.snapshot["parts"][0]["table"]["rows"] == [
        ["Precio mínimo", "S/\xa06.00 por acción", "S/\xa06.50 por acción"]
    ]
    notice = Notice.objects.filter(user=lima.broker).latest("pk")
    assert first.number in notice.body
    assert offering.bulletin_entries.last().body.endswith("Error de digitación.")
    assert Api(lima.colocador).patch(f"offerings/{offering.code}/", {"base": "7"}).status_code == 400


def test_any_other_change_restarts_the_lead_time_and_a_later_one_counts_from_it(floor):
    offering = floor.published()
    floor.travel(floor.at(12, day=EVE))
    assert not begin(floor, offering, FRIDAY, quantity=900)["keeps_lead_time"]
    answer = submit(floor, offering)
    assert problems(answer) == [("opens_at", "LIM-2")]
    assert "desde el 24/08/2026" in answer.json()["message"]
    begin(floor, offering, date(2026, 8, 24))
    publish(floor, offering)
    assert (Terms.of(offering).quantity, Terms.of(offering).settles_on) == (900, date(2026, 8, 26))
    assert not begin(floor, offering, FRIDAY)["keeps_lead_time"]
    assert problems(submit(floor, offering)) == [("opens_at", "LIM-2")]


def test_the_lead_time_is_judged_again_at_the_approval(floor, lima):
    offering = floor.published()
    floor.travel(floor.at(17, day=date(2026, 8, 17)))
    begin(floor, offering, quantity=900)
    assert submit(floor, offering).status_code == 200
    floor.travel(floor.at(18, day=date(2026, 8, 17)))
    assert problems(floor.act(offering, "approve_aviso", lima.exchange)) == [("opens_at", "LIM-2")]


def test_a_correction_lapses_if_the_book_opens_first(floor, lima):
    offering = floor.published()
    begin(floor, offering, NEXT_THURSDAY)
    submit(floor, offering)
    floor.travel(floor.at(9))
    assert problems(floor.act(offering, "approve_aviso", lima.exchange)) == [(None, "COR-2")]
    floor.order(offering, 100, "10")
    offering.refresh_from_db()
    assert (offering.phase, offering.corrections.get().status) == ("open", "lapsed")
    assert Terms.of(offering).opens_at == floor.at(9)
    for user in (lima.colocador, lima.exchange):
        assert any("quedó sin efecto" in each.subject for each in Notice.objects.filter(user=user))
    assert floor.act(offering, "correct_aviso", lima.colocador).status_code == 400


def test_a_returned_correction_shows_what_changed_since_and_can_be_discarded(floor, lima):
    offering = floor.published()
    begin(floor, offering)
    assert problems(submit(floor, offering)) == [(None, "COR-2")]
    begin(floor, offering, quantity=900)
    submit(floor, offering)
    revision = read(offering, lima.exchange)["revision"]
    floor.act(offering, "return_aviso", lima.exchange, reason="Falta el sustento.")
    assert begin(floor, offering, base="5")["review_comments"] == "Falta el sustento."
    submit(floor, offering)
    (change,) = read(offering, lima.exchange)["changes_since_review"]
    assert (change["label"], change["old"]) == ("Precio mínimo", "")
    assert floor.act(offering, "approve_aviso", lima.exchange, revision=revision).status_code == 400
    for name in ("withdraw_aviso", "discard_draft"):
        assert floor.act(offering, name, lima.colocador).status_code == 200
    assert (offering.phase, Terms.of(offering).quantity, offering.documents.count()) == ("published", 1000, 1)
    assert begin(floor, offering)["changes"] == []


def test_a_resubmitted_aviso_shows_all_that_changed_since_it_was_returned(floor, lima):
    offering, page = floor.draft(base="6.00"), client_for(lima.exchange)
    drafts.attach_prospectus(offering, pdf(), actor=lima.colocador)
    submit(floor, offering)
    assert "resubmission" not in page.get(offering.get_absolute_url()).text
    publication.return_aviso(offering, actor=lima.exchange, reason="Corrija el teléfono.")
    submit(floor, offering)
    assert "Nada" in text_of(page.get(offering.get_absolute_url()), "resubmission")
    for edit in (
        lambda: drafts.edit_draft(offering, {"base": "6.50"}, actor=lima.colocador),
        lambda: drafts.attach_prospectus(offering, pdf(SECOND_PDF), actor=lima.colocador),
    ):
        publication.withdraw_aviso(offering, actor=lima.colocador)
        edit()
        submit(floor, offering)
    shown = text_of(page.get(offering.get_absolute_url()), "resubmission")
    assert "Precio mínimo S/ 6.00 por acción S/ 6.50 por acción Prospecto prospecto.pdf (SHA-256" in shown
    publication.approve_aviso(offering, actor=lima.exchange)
    assert read(offering, None)["changes_since_review"] is None


def test_the_dossier_of_a_corrected_offering_verifies_and_keeps_both_prospectuses(floor, lima):
    offering = floor.draft()
    drafts.attach_prospectus(offering, pdf(), actor=lima.colocador)
    publish(floor, offering)
    begin(floor, offering, FRIDAY, quantity=500)
    drafts.attach_prospectus(offering, pdf(SECOND_PDF), actor=lima.colocador)
    submit(floor, offering)
    path = f"offerings/{offering.code}/prospectus/?correction=true"
    assert [Api(user).get(path).getvalue() for user in (lima.broker, lima.exchange)] == [
        FIRST_PDF,
        SECOND_PDF,
    ]
    assert Api(lima.exchange).get(path.replace("true", "True")).getvalue() == SECOND_PDF
    assert Api(lima.exchange).get(path.replace("true", "nuevo")).status_code == 400
    floor.act(offering, "approve_aviso", lima.exchange)
    floor.order(floor.next_step(offering), 800, "10")
    floor.run_until(floor.at(15, day=FRIDAY), offering)
    assert floor.awards(offering) == [(500, "10.00")]
    assert_verifies(offering, lima)
    archive = zipfile.ZipFile(io.BytesIO(dossier_of(offering, lima.regulator)))
    assert [archive.read(f"documents/prospecto{name}.pdf") for name in ("-anterior-1", "")] == [
        FIRST_PDF,
        SECOND_PDF,
    ]


@pytest.mark.parametrize(
    ("is_late", "cause"), [(False, "approved by another"), (True, "after the book opened")]
)
def test_the_verifier_rejects_a_correction_that_skipped_a_step(floor, lima, is_late, cause):
    offering = floor.open() if is_late else floor.published()
    with writing(offering, actor=lima.exchange) as write:
        publication.announce_replacement(
            write, offering, subject="x", reason="x", correction=1, keeps_lead_time=True
        )
    floor.run_until(floor.at(15), offering)
    status, output = run_verify(dossier_of(offering, lima.regulator))
    assert (status, cause in output) == (1, True), output


def test_a_correction_carries_a_corrected_isin_into_the_offering(floor, lima):
    offering, spare = floor.published(), floor.security()
    wrong, right = offering.security.isin, spare.isin
    Security.objects.filter(pk=spare.pk).delete()
    assert (
        Api(lima.exchange).patch(f"securities/{wrong}/", {"isin": right, "reason": "Errata"}).status_code
        == 200
    )
    assert read(offering, None)["isin"] == wrong
    page = client_for(lima.colocador).get(offering.get_absolute_url())
    assert f"Código ISIN {wrong} {right}" in text_of(page, "register-differs")
    assert not begin(floor, offering)["keeps_lead_time"]
    publish(floor, offering)
    assert read(offering, None)["isin"] == right


def test_the_late_price_takers_dates_follow_a_postponement(floor):
    retail = {"name": "minorista", "minimum": 100, "closes_at": floor.at(12, day=FRIDAY)}
    offering = floor.published("bvl_book_building", segments=[{"name": "afp"}, retail])
    assert begin(floor, offering, FRIDAY)["keeps_lead_time"]
    publish(floor, offering)
    row = Terms.of(offering).segments[1]
    assert (row["closes_at"], row["settles_on"]) == (floor.at(12, day=date(2026, 8, 24)), date(2026, 8, 26))


@pytest.mark.parametrize(("quantity", "stays"), [(800, True), (1000, False)])
def test_a_larger_series_is_immobilised_again(floor_of, panama, quantity, stays):
    floor = floor_of(panama)
    offering = floor.published("bvp_auction", **usual_terms(floor, "bvp_auction"))
    floor.immobilise(offering)
    begin(floor, offering, quantity=quantity)
    publish(floor, offering)
    assert is_immobilised(offering) is stays


def test_a_correction_may_not_strand_an_intention(floor, lima):
    terms = usual_terms(floor, "bvl_external_book") | {
        "intentions_open_at": floor.at(9, day=date(2026, 8, 11))
    }
    offering = floor.published("bvl_external_book", **terms)
    floor.travel(floor.at(10, day=date(2026, 8, 11)))
    investor = lima.investor(lima.colocador)
    answer = floor.act(
        offering,
        "record_intention",
        lima.colocador,
        investor=investor.document_number,
        price="10",
        quantity=5,
    )
    assert answer.status_code == 200, answer.content
    begin(floor, offering, FRIDAY, minimum_order=10)
    assert problems(submit(floor, offering)) == [(None, "EXT-2")]
    begin(floor, offering, minimum_order=None)
    publish(floor, offering)
    assert Terms.of(offering).intentions_open_at == terms["intentions_open_at"]


@pytest.mark.rule("INT-2")
def test_an_international_offer_may_also_come_forward_and_another_aviso_ends_a_correction(floor, lima):
    offering = floor.published("bvl_international")
    floor.travel(floor.at(12, day=date(2026, 8, 18)))
    assert begin(floor, offering, EVE)["keeps_lead_time"]
    publish(floor, offering)
    begin(floor, offering, NEXT_THURSDAY)
    floor.act(offering, "amend_aviso", lima.colocador, day=FRIDAY, settles_on=date(2026, 8, 25))
    assert [each.status for each in offering.corrections.all()] == ["published", "lapsed"]
    assert Terms.of(offering).opens_at == floor.at(9, day=FRIDAY)


def test_several_offerings_are_corrected_in_one_transaction_or_not_at_all(floor, lima):
    first, second = floor.published(), floor.published()
    events = AuditEvent.objects.count()

    def postpone_both(*days):
        with writing(first, actor=lima.colocador) as one, writing(second, actor=lima.colocador) as other:
            for write, day in zip((one, other), days, strict=True):
                corrections.correct_aviso.run(write, day=day)
                corrections.submit_correction.run(write)

    with pytest.raises(Refusal, match="no hay rueda"):
        postpone_both(FRIDAY, date(2026, 8, 22))
    assert AuditEvent.objects.count() == events
    postpone_both(FRIDAY, FRIDAY)
    assert [each.corrections.get().status for each in (first, second)] == ["submitted"] * 2


@pytest.mark.rule("OPA-4")
def test_a_tender_offer_with_a_competitor_stays_the_first_and_cannot_end_earlier(floor_of, santiago):
    floor, name = floor_of(santiago), "bcs_tender_offer"
    terms = usual_terms(floor, name) | {"is_small": False, "ends_on": date(2026, 9, 16)}
    first = floor.published(name, **terms)
    second = floor.published(name, first.registered_security, **terms | {"offeror_tax_id": "99000002-6"})
    begin(floor, first, ends_on=date(2026, 9, 15))
    assert problems(submit(floor, first)) == [("ends_on", "OPA-4")]
    begin(floor, first, ends_on=terms["ends_on"], agent_telephone="111-1111")
    publish(floor, first)
    assert [Terms.of(each).competes_with for each in (first, second)] == ["", first.code]


@pytest.mark.rule("P1-3")
def test_a_drawn_seller_moves_a_forced_sale_but_not_its_figures(floor):
    offering = floor.published("bvl_p1", draw="Resultó designada BVL1.", **usual_terms(floor, "bvl_p1"))
    begin(floor, offering, FRIDAY, base=1)
    assert problems(submit(floor, offering)) == [("base", "P1-3")]
    begin(floor, offering, base=9)
    publish(floor, offering)
