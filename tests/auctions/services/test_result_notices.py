from tests.support.mail import mail_sent


def test_mail_names_the_issuer_and_the_security_and_each_firm_reads_only_its_own_award(floor, lima):
    offering = floor.open(quantity=1000)
    floor.order(offering, 700, "11")
    floor.order(offering, 100, "9")
    floor.order(offering, 400, "10", by=lima.rival)
    floor.order(offering, 50, "8", by=lima.colocador)
    floor.run_until(floor.at(15), offering)

    about = f"Emisora Ficticia S.A., Acciones comunes ({offering.security.symbol})"
    sent = mail_sent()
    assert all(each.subject.endswith(about) and about in each.body for each in sent)
    results = {each.to[0]: each.body for each in sent if "resultado" in each.subject}
    own = "Adjudicado a su firma: 700 acciones. Monto: S/\xa07,000.00. Órdenes atendidas: 1 de 2."
    assert [address for address, body in results.items() if own in body] == [lima.broker.email]
    assert "su firma: 300 acciones" in results[lima.rival.email]
    assert "A su firma no se le adjudicó nada." in results[lima.colocador.email]
    assert "su firma" not in results[lima.exchange.email]
