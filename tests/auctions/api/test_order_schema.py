"""The OpenAPI schema of an order is written by hand, so this test compares it with the procedures."""

from auctions.api.orders import ORDER_INPUT
from auctions.contract.procedure import all_procedures
from auctions.models import Offering


def test_the_schema_names_every_field_that_a_procedure_adds_to_an_order():
    added = {
        name
        for procedure in all_procedures().values()
        for name, field in procedure.detail_fields(Offering(procedure_name=procedure.name)).items()
        if not field.widget.is_hidden
    }
    assert "hands_in" in added
    assert added <= ORDER_INPUT["application/json"]["properties"].keys()
