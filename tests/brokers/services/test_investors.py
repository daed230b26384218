import io
import re

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from python_calamine import CalamineWorkbook

from brokers.models import AuditEvent, Investor
from brokers.selectors.investors import investors_by_number
from tests.support.api import Api, problems
from tests.support.clients import client_for
from tests.support.people import Cast

FUND = {"name": "Fondo Ficticio Ñandú", "document_type": "tax_id", "document_number": "20512333797"}
SHEET = """\
Nombre;Tipo;Documento;Institucional
Fondo Ficticio Ñandú;RUC;20512333797;sí
Cliente Ficticio;DNI;1234567;
"""


def upload(api, content, path="investors/import/", **fields):
    content = content.encode("cp1252") if isinstance(content, str) else content
    return api.post(path, {"file": SimpleUploadedFile("lista", content), **fields}, format="multipart")


def stored():
    return list(
        Investor.objects.order_by("pk").values_list(
            "name", "document_type", "document_number", "is_institutional"
        )
    )


@pytest.mark.parametrize(
    ("market", "kind", "typed", "expected"),
    [
        ("BVL", "tax_id", "20-512333797", "20512333797"),
        ("BVL", "national_id", "10117410-2", "10117410"),
        ("BVL", "national_id", "01.234.567", "01234567"),
        ("BVL", "passport", "ab-123 456", "AB123456"),
        ("BVRD", "tax_id", "1-01-85004-3", "101850043"),
        ("BVRD", "national_id", "001-1391820-5", "00113918205"),
        ("BCS", "tax_id", "12.531.909-2", "12531909-2"),
        ("BCS", "tax_id", "010000013k", "10000013-K"),
        ("BVP", "national_id", "pe–12-345", "PE-12-345"),
    ],
)
def test_a_document_has_one_spelling_and_is_found_as_typed(db, market, kind, typed, expected):
    user = Cast(market).broker
    made = Api(user).post("investors/", FUND | {"document_type": kind, "document_number": typed})
    assert made.json()["document_number"] == expected
    assert investors_by_number(user.broker, [typed, "999"]) == {typed: Investor.objects.get()}


@pytest.mark.parametrize(
    ("market", "kind", "typed"),
    [
        ("BVL", "tax_id", "20512333798"),
        ("BVL", "national_id", "1234567"),
        ("BVL", "passport", "=1+1"),
        ("BVRD", "tax_id", "101850042"),
        ("BVRD", "national_id", "00113918204"),
        ("BCS", "tax_id", "12531909-3"),
        ("BCS", "tax_id", "000"),
        ("BVP", "tax_id", "--"),
    ],
)
def test_a_wrong_document_is_refused(db, market, kind, typed):
    refused = Api(Cast(market).broker).post(
        "investors/", FUND | {"document_type": kind, "document_number": typed}
    )
    assert problems(refused) == [("document_number", None)]


def test_a_firm_shares_its_list_and_nobody_else_sees_it(lima):
    made = Api(lima.broker).post("investors/", FUND).json()
    assert problems(Api(lima.colleague).post("investors/", FUND), 409) == [("document_number", None)]
    rival = Api(lima.rival)
    assert rival.every("investors/") == []
    assert rival.patch(f"investors/{made['id']}/", {"name": "x"}).status_code == 404
    assert client_for(lima.rival).get(reverse("edit_investor", args=[made["id"]])).status_code == 404
    assert rival.post("investors/", FUND).status_code == 201
    assert Api(lima.exchange).get("investors/").status_code == 403
    trail = str(list(AuditEvent.objects.values_list("data")))
    assert "Ñandú" not in trail and FUND["document_number"] not in trail


def test_a_change_touches_only_what_was_sent_and_never_the_document(lima):
    api = Api(lima.broker)
    made = api.post("investors/", FUND | {"is_institutional": True}).json()
    assert api.patch(f"investors/{made['id']}/", {"is_active": False}).json() == made | {"is_active": False}
    assert problems(api.patch(f"investors/{made['id']}/", {"document_number": "1"})) == [
        ("document_number", None)
    ]
    assert api.every("investors/?is_active=true") == []
    assert len(api.every("investors/?is_active=false")) == 1
    assert problems(api.get("investors/?is_active=maybe")) == [("is_active", None)]


@pytest.mark.parametrize("text", ["nandu fondo", "ÑANDÚ", "20.512"])
def test_a_search_ignores_accents_order_and_dots(lima, text):
    api = Api(lima.broker)
    upload(api, SHEET)
    assert [found["name"] for found in api.get("investors/", {"search": text}).json()["results"]] == [
        FUND["name"]
    ]


def test_a_file_enters_whole_and_only_once(lima):
    api = Api(lima.broker)
    assert upload(api, SHEET, "investors/import/preview/").json()["new"] == 2
    assert stored() == []
    first, second = upload(api, SHEET).json(), upload(api, SHEET).json()
    assert (first["new"], second["new"], second["unchanged"]) == (2, 0, 2)
    assert "01234567" in " ".join(first["notes"])
    assert stored() == [(*FUND.values(), True), ("Cliente Ficticio", "national_id", "01234567", False)]


def test_every_faulty_row_is_named_and_none_enters(lima):
    rows = "Mal;RUC;20512333798;quizá\n;DNI;11111111;\nOtra vez;DNI;01234567;\nSin tipo;;AB12345;\n"
    refused = upload(Api(lima.broker), SHEET + rows).json()["problems"]
    assert [(problem["row"], problem["field"]) for problem in refused] == [
        (4, "is_institutional"),
        (4, "document_number"),
        (5, "name"),
        (6, "document_number"),
        (7, "document_number"),
    ]
    assert stored() == []


def test_a_registered_investor_changes_only_when_asked(lima):
    api = Api(lima.broker)
    upload(api, SHEET)
    renamed = "Razón social,RUC,Institucional\nOtro Nombre Ficticio,20512333797,\n"
    assert problems(upload(api, renamed)) == [("name", None)]
    assert upload(api, renamed, update_existing="true").json()["changed"] == 1
    assert stored()[0] == ("Otro Nombre Ficticio", "tax_id", "20512333797", True)
    assert len(api.every("investors/?search=otro")) == 1


@pytest.mark.parametrize("file_format", ["xlsx", "csv"])
def test_an_export_uploads_again_unchanged_and_a_template_is_understood(lima, file_format):
    api = Api(lima.broker)
    upload(api, SHEET + "=1+1;Pasaporte;AB12345;no\n")
    export = api.get(f"investors/export.{file_format}").getvalue()
    assert upload(api, export).json()["unchanged"] == 3
    template = client_for(lima.broker).get(reverse("investor_template", args=[file_format])).getvalue()
    assert upload(api, template).json()["message"] == "El archivo no tiene ningún inversionista."


def test_the_pages_register_edit_list_and_export(lima):
    client = client_for(lima.broker)
    wrong = client.post(reverse("new_investor"), FUND | {"document_number": "20512333798"})
    assert "dígito verificador" in wrong.text and "20512333798" in wrong.text
    assert "RUC</span>" in client.post(reverse("new_investor"), FUND, follow=True).text
    edit = reverse("edit_investor", args=[Investor.objects.get().pk])
    assert (
        "Inactivo" in client.post(edit, {"name": "Fondo Ficticio", "investor_type": "bank"}, follow=True).text
    )
    export = client.get(reverse("export_investors", args=["xlsx"])).getvalue()
    rows = CalamineWorkbook.from_filelike(io.BytesIO(export)).get_sheet_by_index(0).to_python()
    assert rows[1] == ["Fondo Ficticio", "RUC", "20512333797", False, "", False, "Banco"]
    listed = [Api(lima.broker).every(f"investors/?investor_type={each}") for each in ("bank", "none")]
    assert [[each["investor_type"] for each in found] for found in listed] == [["bank"], []]


def test_pasted_cells_are_previewed_kept_encrypted_and_confirmed_only_by_their_sender(lima):
    client, address = client_for(lima.broker), reverse("upload_investors")
    preview = client.post(address, {"pasted": SHEET.replace(";", "\t")})
    ticket = re.search(r'name="ticket" value="(\w+)"', preview.text)[1]
    assert "Nuevo: DNI 01234567" in preview.text and stored() == []
    kept = [default_storage.open(f"previews/{name}") for name in default_storage.listdir("previews")[1]]
    for file in kept:
        with file:
            assert b"Ficticio" not in file.read()
    assert kept
    assert client_for(lima.rival).post(address, {"ticket": ticket}).status_code == 400
    assert client.post(address, {"ticket": "../../secret"}).status_code == 400
    for _click in range(2):
        assert client.post(address, {"ticket": ticket}).status_code == 302
    assert len(stored()) == 2


def test_a_faulty_preview_marks_the_cell_and_cannot_be_confirmed(lima):
    pasted = SHEET + "<b>Mal</b>;RUC;20512333798;\n"
    page = client_for(lima.broker).post(reverse("upload_investors"), {"pasted": pasted}).text
    assert "<mark>20512333798</mark>" in page and "<b>Mal" not in page
    assert 'name="ticket"' not in page


def test_a_confirmation_is_checked_again(lima):
    client, address = client_for(lima.broker), reverse("upload_investors")
    ticket = client.post(address, {"pasted": SHEET}).context["ticket"]
    Api(lima.colleague).post("investors/", FUND | {"name": "Otro Ficticio"})
    assert "Ya está registrado como «Otro Ficticio»" in client.post(address, {"ticket": ticket}).text
    assert len(stored()) == 1
