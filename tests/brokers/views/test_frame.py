from tests.support.clients import client_for


def test_the_dashboard_names_the_market_and_the_role(lima):
    page = client_for(lima.exchange).get("/panel/")
    assert "Bolsa de Valores de Lima" in page.text
    assert "Está al día" in page.text
    assert client_for(None).get("/nada/").status_code == 404
    assert client_for(None).get("/ingresar/").status_code == 200
