from django import forms
from django.core.management import call_command

from brokers.web.api.schema import form_request
from brokers.web.forms.base import MarketForm
from brokers.web.forms.fields import NumberField, QuantityField
from brokers.web.forms.rows import RowsField
from tests.support.api import Api


def test_the_schema_is_valid_and_builds_with_no_warning(db, tmp_path):
    call_command("spectacular", "--fail-on-warn", "--validate", "--file", tmp_path / "schema.yaml")
    assert "/api/v1/tokens/" in (tmp_path / "schema.yaml").read_text()


def test_anyone_reads_the_schema_and_every_operation_names_the_error_shape(db):
    schema = Api().get("schema/").json()
    assert schema["components"]["securitySchemes"]["bearer"]["scheme"] == "bearer"
    assert all("4XX" in call["responses"] for path in schema["paths"].values() for call in path.values())


def test_a_request_schema_follows_the_form(lima):
    class Ladder(MarketForm):
        side = forms.ChoiceField(choices=[("", "-"), ("buy", "Compra")], required=False)
        steps = RowsField(columns={"price": NumberField(), "quantity": QuantityField(required=False)})

        def add_fields(self):
            self.fields["sheet"] = forms.FileField()

    assert form_request(Ladder)["application/json"]["additionalProperties"] is True
    schema = form_request(Ladder(market=lima.market))["multipart/form-data"]
    assert (schema["required"], schema["additionalProperties"]) == (["steps", "sheet"], False)
    assert schema["properties"]["side"]["enum"] == ["buy"]
    step = schema["properties"]["steps"]["items"]
    assert step["required"] == ["price"]
    assert [column["type"] for column in step["properties"].values()] == ["string", "integer"]
