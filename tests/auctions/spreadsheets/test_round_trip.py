"""What the portal hands out comes back with the same meaning, or is refused."""

import ast
from pathlib import Path

import pytest

from auctions.spreadsheets.quotes import QuoteFile, quote_template
from brokers.spreadsheets.investors import InvestorFile, investor_template
from tests.auctions.spreadsheets.sample_uploads import FORMATS, content, filled

ROOT = Path(__file__).parents[3]


@pytest.mark.slow
def test_every_template_and_export_of_every_sample_offering(demo):
    code = (
        f"import sys; sys.path.insert(0, {str(ROOT)!r});"
        "from tests.auctions.spreadsheets.sample_uploads import check_everything; print(check_everything())"
    )
    offerings, books, awards, firms, others = ast.literal_eval(demo.shell(code).splitlines()[-1])
    assert offerings >= 30 and books >= 20 and awards >= 10 and firms >= 4 and others == 3


def test_the_templates_of_investors_and_quotes(floor, lima):
    share = floor.security()
    investor = {
        "Nombre o razón social": "Ficticia",
        "Número de documento": "20000001296",
        "Institucional": "sí",
    }
    quote = {"Nemónico": share.symbol, "Fecha": "3/8/2026", "Cotización": 12.5, "Límite mínimo": 10}
    for file_format in FORMATS:
        source = filled(content(investor_template(floor.market, file_format)), file_format, investor)
        (new,) = InvestorFile(lima.broker.broker, source).new
        assert (new.name, new.identity, new.is_institutional) == ("Ficticia", "tax_id:20000001296", True)
        (row,) = QuoteFile(
            floor.market, filled(content(quote_template(file_format)), file_format, quote)
        ).rows
        assert (row["security"], str(row["day"]), row["close"], row["lower_limit"]) == (
            share,
            "2026-08-03",
            12.5,
            10,
        )
