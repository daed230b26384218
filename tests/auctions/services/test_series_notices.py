"""What happens to all the series of an aviso reaches each person once."""

from decimal import Decimal

from auctions.models.decisions import Choice
from auctions.services import instructions
from brokers.models import Notice
from tests.support.series import closed, opened


def notices(user):
    return list(Notice.objects.filter(user=user).order_by("pk"))


def test_each_step_of_the_aviso_is_one_notice(floor):
    broker = floor.cast.broker
    first, second = opened(floor)
    floor.act(second, "cancel_offering", floor.cast.exchange, reason="Falla del 100%")
    publication, _opening, cancellation = found = notices(broker)
    assert [each.subject for each in found] == [
        f"{first.code} (series A, B): {subject}"
        for subject in ("aviso publicado", "libro abierto", "oferta cancelada")
    ]
    assert (cancellation.body, cancellation.path) == ("Falla del 100%", first.get_absolute_url())
    assert cancellation.subjects["en"].endswith("cancelled")
    assert all(each.security.symbol in cancellation.about for each in (first, second))
    of_first, of_second = publication.body.split("\n\n")
    assert (of_first[:8], "1,000,000" in of_first) == ("Serie A:", True)
    assert (of_second[:8], "800,000" in of_second) == ("Serie B:", True)


def test_a_broker_learns_its_own_award_in_each_series_and_nobody_elses(floor):
    first, second = opened(floor, "bvl_auction", quantities=(700, 500))
    floor.order(first, 300, "6.00")
    floor.order(second, 200, "7.00")
    floor.order(second, 100, "7.00", by=floor.cast.rival)
    floor.run_until(floor.at(14, 1))
    (own,), (rivals,), (officers,) = (
        [each for each in notices(user) if each.subject.endswith("resultado")]
        for user in (floor.cast.broker, floor.cast.rival, floor.cast.exchange)
    )
    awards = [part.partition("Adjudicado a su firma")[2] for part in own.body.split("Serie B: ")]
    assert ("300,000" in awards[0], "200,000" in awards[1]) == (True, True)
    assert (rivals.subject, rivals.path) == (f"{second.code}: resultado", second.get_absolute_url())
    assert ("100,000" in rivals.body, "200,000" in rivals.body) == (True, False)
    assert ("Serie B: " in officers.body, "su firma" in officers.body) == (True, False)


def test_a_void_series_has_a_notice_of_its_own(floor_of, panama):
    first, second = closed(floor_of(panama), "bvp_auction")
    choices = {"A": None, "B": Choice(500, Decimal("7.00"))}
    instructions.send_joint_instruction(first, choices, actor=panama.issuer, note="Tasa alta")
    subjects = [each.subject for each in notices(panama.broker)]
    assert subjects[-2:] == [f"{first.code}: oferta desierta", f"{second.code}: resultado"]
