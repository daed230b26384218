from django.urls import reverse

from settlement.services.booking import book_trades
from tests.support.clients import client_for


def test_an_export_refuses_a_filter_that_it_cannot_read_instead_of_giving_everything(floor, lima):
    offering = floor.open()
    floor.order(offering, 10, 10)
    floor.run_until(floor.at(15), offering)
    regulator, code = client_for(lima.regulator), [offering.code]
    exports = [
        (regulator, "export_alerts", [], "since=2026-08-02&until=2026-08-01", "termina antes de empezar"),
        (regulator, "export_market_trail", [], "since=ayer", "Desde"),
        (regulator, "export_timeline", code, "until=ayer", "Hasta"),
        (regulator, "export_orders", code, "price_from=caro", "Precio"),
        (regulator, "export_awards", code, "round=primera", "número"),
        (regulator, "export_trades", code, "settles_on=ayer", "Fecha de liquidación"),
        (client_for(lima.broker), "export_investors", [], "is_active=quizá", "Activo"),
    ]
    for client, name, arguments, query, cause in exports:
        address = reverse(name, args=[*arguments, "csv"])
        assert client.get(address).status_code == 200, name
        refused = client.get(f"{address}?{query}")
        assert refused.status_code == 400, name
        assert cause in refused.text, name


def test_the_export_of_trades_has_the_pages_filter(floor, lima):
    offering = floor.open()
    floor.order(offering, 10, 10)
    floor.run_until(floor.at(15), offering)
    book_trades(offering)
    exchange, address = client_for(lima.exchange), reverse("export_trades", args=[offering.code, "csv"])
    pending, settled = (exchange.get(address, {"status": each}).getvalue() for each in ("pending", "settled"))
    assert b"BVL-00000001" in pending
    assert b"BVL-00000001" not in settled
