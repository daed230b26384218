"""This module opens all that the portal shows of a finished offering, and collects its figures."""

import io
import json
import os
import zipfile
from contextlib import ExitStack
from unittest.mock import patch

from auctions.documents.pdf import page_html
from auctions.services import rendering
from tests.faults.drawn.callers import assert_is_filled_in
from tests.support.dossiers import run_verify
from tests.support.layout import assert_holds_the_longest


def documents_as_html():
    """Render each document as far as its HTML, since making the PDF takes a second."""

    def print_html(context, *, spreadsheet=b""):
        page = page_html(context)
        assert_is_filled_in(page, "A document")
        if os.environ.get("LAY_OUT"):
            assert_holds_the_longest(context)
        return b"%PDF-" + page.encode()

    patches = ExitStack()
    patches.enter_context(patch.object(rendering, "print_pdf", print_html))
    patches.enter_context(patch.object(rendering.certificate, "sign_pdf", lambda pdf, _market: pdf))
    return patches


def read_outcome(run):
    callers, cast, address = run.callers, run.cast, run.address
    exchange, has_result = callers.api(cast.exchange), run.offering.adjudications.exists()
    trades = run.trades()
    _open_pages(run, trades, has_result)
    _render_documents(run, trades)
    findings = callers.api(cast.regulator).every(f"{address}compliance/")
    assert [each for each in findings if each["status"] == "failed"] == []
    shown, programme = callers.read(cast.exchange, address), run.offering.security.programme_id
    return {
        "market": run.floor.market.code,
        "zone": run.floor.market.zone,
        "phase": shown["phase"],
        "isin": shown["isin"],
        "terms": shown["terms"],
        "colocador": shown["colocador"],
        "programme": programme and callers.read(cast.exchange, f"programmes/{programme}/"),
        "receipts": run.book,
        "rounds": callers.read(None, f"{address}result/")["rounds"],
        "awards": exchange.every(f"{address}awards/") if has_result else [],
        "trades": trades,
        "statistics": [
            deal for deal in callers.api(None).every("statistics/deals/") if deal["code"] == run.offering.code
        ],
        "statements": [
            callers.read(cast.exchange, f"statements/{user.broker.code}/{day}/")
            for day in sorted({trade["settles_on"] for trade in trades})
            for user in run.traders
        ],
        **(_verified_dossier(run) if has_result else {"versions": [], "matches": []}),
    }


def _open_pages(run, trades, has_result):
    callers, cast, chance, page = run.callers, run.cast, run.chance, f"/ofertas/{run.offering.code}/"
    callers.visit(None, page, may_refuse=False)
    if has_result:
        reader = chance.choice([*run.traders, cast.exchange])
        callers.visit(reader, f"{page}resultado/", may_refuse=False)
        export = chance.choice(["awards/export", "orders/export", "settlement/trades", "events/export"])
        callers.visit(cast.exchange, f"{run.address}{export}.{chance.choice(['csv', 'xlsx'])}")
    if trades:
        callers.visit(cast.exchange, f"/liquidacion/operaciones/{chance.choice(trades)['reference']}/")
    run.look()


def _render_documents(run, trades):
    if trades:
        run.callers.visit(run.cast.exchange, f"trades/{run.chance.choice(trades)['reference']}/confirmation/")
    if acta := run.offering.documents.filter(kind="acta").first():
        run.callers.visit(run.chance.choice(run.traders), f"{run.address}documents/{acta.code}/own/")
    documents = list(run.offering.documents.all())
    assert documents
    for document in documents:
        with rendering.rendition_of(document).file.open("rb") as file:
            assert file.read(5) == b"%PDF-"


def _verified_dossier(run):
    content = run.callers.read(run.cast.regulator, f"{run.address}dossier/")
    status, output = run_verify(content)
    assert status == 0, output
    with zipfile.ZipFile(io.BytesIO(content)) as dossier:
        versions, matches = (
            [json.loads(line) for line in dossier.read(name).splitlines()]
            for name in ("orders.jsonl", "matches.jsonl")
        )
    return {"versions": versions, "matches": matches}
