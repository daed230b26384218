"""A co-colocador gets in where a rival broker does and, once the aviso is published, at the lead's desk."""

import re

import pytest

from auctions.services.corrections import correct_aviso
from tests.permissions.test_table import ROUTES, TABLE, is_of_an_offering
from tests.permissions.world import INVESTOR, PHASES, REFERENCE, World, methods_of
from tests.support.api import Api
from tests.support.clients import client_for

# These routes admit it as table.txt admits the regulator, who also reads the desk and never decides.
AT_THE_DESK = re.compile(r"/(mesa|demand|trial|scenarios|instructions|series)/")
# It has its own copy of the acta, which lists the book that it saw.
LIKE_THE_LEAD = ("api:own-acta", "own_acta")
CORRECTION = "motivo-reservado"


@pytest.mark.rule("SYN-1")
@pytest.mark.parametrize("phase", ["submitted", "published", "open", "closed", "adjudicated"])
def test_a_co_colocador_at_an_offerings_routes(floor, lima, phase):
    partner = lima.other_colocador
    world = World(floor, phase, co_colocadores=[{"code": partner.broker.code, "share": "30"}])
    world.browsers["k"], world.callers["k"] = client_for(partner), Api(partner)
    if phase == "published":
        correct_aviso(world.offering, actor=lima.colocador, reason=CORRECTION)

    wrong, read = {}, set()
    for name, pattern, view in (route for route in ROUTES if is_of_an_offering(route[1])):
        address = world.address(name, pattern)
        is_at_desk = world.offering.is_public and AT_THE_DESK.search(address)
        like = "g" if is_at_desk else "c" if name in LIKE_THE_LEAD else "r"
        for method in (each for each in methods_of(view) if world.takes(name, each, address)):
            is_admitted, content = world.ask("k", method, address)
            stated = TABLE[name, method][PHASES.index(phase)] if (name, method) in TABLE else ""
            if is_admitted != (like in stated):
                wrong[name, method] = is_admitted
            read.update(each for each in (REFERENCE, INVESTOR, CORRECTION) if each.encode() in content)
    assert not wrong, str(wrong)
    assert read == ({REFERENCE} if phase in ("closed", "adjudicated") else set())
